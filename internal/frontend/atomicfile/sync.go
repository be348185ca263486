package atomicfile

import (
	"errors"
	"io/fs"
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

// OpenToSettle opens an existing file so that it can be read, and given to Settle.
func OpenToSettle(path string) (*os.File, error) {
	if runtime.GOOS != "windows" {
		return os.Open(path)
	}
	// Windows syncs only what is open for writing.
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrPermission) && clearReadOnly(path) {
		defer os.Chmod(path, readOnly)
		return os.OpenFile(path, os.O_RDWR, 0)
	}
	return f, err
}

// readOnly is the mode of a file that has Windows' read-only attribute.
const readOnly fs.FileMode = 0o444

// clearReadOnly takes that attribute from a file that has it, and reports whether it did.
func clearReadOnly(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode() == readOnly && os.Chmod(path, 0o666) == nil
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
