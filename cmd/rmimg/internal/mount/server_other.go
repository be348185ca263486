//go:build !linux && !darwin

package mount

import "errors"

// Start fails, since this system has no FUSE that go-fuse can use.
func Start(Options) (*Mount, error) {
	return nil, errors.New("mount needs FUSE, on Linux or macOS; on Windows, run it under WSL 2. " + withoutFUSE)
}
