package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Settle puts f's content on the disk and, where the system allows, out of its
// cache, so that what is read next is what the disk holds.
func Settle(f *os.File) error {
	if err := f.Sync(); err != nil {
		return err
	}
	dropCache(f)
	return nil
}

// SyncName puts path's entry in its directory on the disk.
func SyncName(path string) error {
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
