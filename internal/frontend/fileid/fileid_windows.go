package fileid

import (
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// Of returns the ID of the file at path, which info describes.
func Of(path string, info fs.FileInfo) ID {
	if !info.Mode().IsRegular() && !info.IsDir() {
		return ID{}
	}
	f, err := os.Open(path)
	if err != nil {
		return ID{}
	}
	defer f.Close()
	var about windows.ByHandleFileInformation
	if windows.GetFileInformationByHandle(windows.Handle(f.Fd()), &about) != nil {
		return ID{}
	}
	return ID{uint64(about.VolumeSerialNumber), uint64(about.FileIndexHigh)<<32 | uint64(about.FileIndexLow)}
}
