//go:build !windows

package access

import "os"

// createTemp makes a temporary file. Where the system allows, the file is removed at once,
// so that a process that is killed leaves nothing behind. named says that it was not.
func createTemp() (f *os.File, named bool, err error) {
	f, err = os.CreateTemp("", "rmimg-*")
	if err != nil {
		return nil, false, err
	}
	return f, os.Remove(f.Name()) != nil, nil
}
