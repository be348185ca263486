// Package dirsync makes the name of a file survive a loss of power.
package dirsync

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Name puts path's entry in its directory on the disk.
func Name(path string) error {
	// Windows cannot sync a directory, but its renames are on the disk when they return.
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, _ := filepath.Split(path)
	f, err := os.Open(dir + ".")
	if err != nil {
		return err
	}
	defer f.Close()
	err = f.Sync()
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // Some network file systems cannot sync a directory.
	}
	return err
}
