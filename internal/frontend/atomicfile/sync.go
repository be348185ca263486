package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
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
