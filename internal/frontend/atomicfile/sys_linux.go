package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// renameNew renames a file, or fails with fs.ErrExist if the name is taken.
func renameNew(from, to string) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
	if err == nil || err == unix.EEXIST {
		return err
	}
	return linkNew(from, to)
}

// renameOver renames a file, in place of any that has the name.
func renameOver(from, to string) error { return os.Rename(from, to) }

func dropCache(f *os.File) {
	_ = unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED) // only advice
}

// allowHoles has nothing to do, since any file may have them.
func allowHoles(*os.File) error { return nil }
