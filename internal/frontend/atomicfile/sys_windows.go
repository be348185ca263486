package atomicfile

import (
	"os"

	"golang.org/x/sys/windows"
)

// renameNew renames a file, or fails with fs.ErrExist if the name is taken.
func renameNew(from, to string) error { return move(from, to, 0) }

// renameOver renames a file, in place of any that has the name.
func renameOver(from, to string) error { return move(from, to, windows.MOVEFILE_REPLACE_EXISTING) }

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
	return windows.MoveFileEx(source, target, flags|windows.MOVEFILE_WRITE_THROUGH)
}

func dropCache(*os.File) {}

// allowHoles marks f as sparse. Windows fills the holes of any other file.
func allowHoles(f *os.File) error {
	var returned uint32
	return windows.DeviceIoControl(windows.Handle(f.Fd()), windows.FSCTL_SET_SPARSE, nil, 0, nil, 0, &returned, nil)
}
