package transfer

import (
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// linkCount returns how many names an open file has.
func linkCount(_ fs.FileInfo, f *os.File) uint64 {
	var about windows.ByHandleFileInformation
	if windows.GetFileInformationByHandle(windows.Handle(f.Fd()), &about) != nil {
		return 1
	}
	return uint64(about.NumberOfLinks)
}

// sameOwner finds no difference, since a FileInfo does not tell of an owner here.
func sameOwner(_, _ fs.FileInfo) bool { return true }
