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
	if runtime.GOOS == "windows" { // which cannot, but whose renames write through
		return nil
	}
	dir, _ := filepath.Split(path)
	f, err := os.Open(dir + ".")
	if err != nil {
		return err
	}
	defer f.Close()
	if err = f.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // nor can some network file systems
	}
	return err
}
