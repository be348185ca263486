package livefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// A Recorder holds a lock on its file, which the system lifts when the process dies.
// Each system has two functions:
//
//   - lock takes the lock, or fails with errHeld if another open file has it.
//   - unlock gives it back.

// lockedByte is the byte that stands for the file. Windows and its network shares keep
// readers from a locked range, so it lies beyond the end of any file.
const lockedByte = 1 << 62

var errHeld = fmt.Errorf("another writer has the file open: %w", syscall.EBUSY)

func lockError(file *os.File, err error) error {
	return &fs.PathError{Op: "lock", Path: file.Name(), Err: err}
}

// CheckFree returns an error if a Recorder is known to hold the regular file at path.
func CheckFree(path string) error {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	defer file.Close()
	if err := lock(file); errors.Is(err, errHeld) {
		return lockError(file, err)
	}
	unlock(file)
	return nil
}
