package livefile

import (
	"os"

	"golang.org/x/sys/unix"
)

func lock(file *os.File) error {
	err := setLock(file, unix.F_WRLCK)
	if err == unix.EAGAIN || err == unix.EACCES {
		return errHeld
	}
	return err
}

func unlock(file *os.File) { _ = setLock(file, unix.F_UNLCK) }

// setLock sets a lock that belongs to the open file, so that it also holds within a process.
func setLock(file *os.File, kind int16) error {
	return unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: kind, Start: lockedByte, Len: 1})
}
