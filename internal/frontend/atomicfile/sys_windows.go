package atomicfile

import (
	"os"
	"time"

	"golang.org/x/sys/windows"
)

// renameNew renames a file, or fails with fs.ErrExist if the name is taken.
func renameNew(from, to string) error { return move(from, to, 0) }

// renameOver renames a file, in place of any that has the name.
func renameOver(from, to string) error {
	err := move(from, to, windows.MOVEFILE_REPLACE_EXISTING)
	// Windows replaces no file that is read-only.
	if err != windows.ERROR_ACCESS_DENIED || !clearReadOnly(to) {
		return err
	}
	err = move(from, to, windows.MOVEFILE_REPLACE_EXISTING)
	if err != nil {
		_ = os.Chmod(to, readOnly) // The failure to report is that of the move.
	}
	return err
}

// longestWait is the last of the doubling waits for another program to close a file.
const longestWait = 1024 * time.Millisecond

// move returns once the new name is on the disk, since Windows cannot sync a
// directory afterwards.
func move(from, to string, flags uint32) error {
	source, err := windows.UTF16PtrFromString(from)
	if err != nil {
		return err
	}
	target, err := windows.UTF16PtrFromString(to)
	if err != nil {
		return err
	}
	// A virus scanner or an indexer may hold a new file open for a moment.
	for wait := time.Millisecond; ; wait *= 2 {
		err := windows.MoveFileEx(source, target, flags|windows.MOVEFILE_WRITE_THROUGH)
		if err != windows.ERROR_SHARING_VIOLATION || wait > longestWait {
			return err
		}
		time.Sleep(wait)
	}
}

func dropCache(*os.File) {}

// allowHoles marks f as sparse. Windows fills the holes of any other file.
func allowHoles(f *os.File) error {
	var returned uint32
	return windows.DeviceIoControl(windows.Handle(f.Fd()), windows.FSCTL_SET_SPARSE, nil, 0, nil, 0, &returned, nil)
}
