package batch

import (
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// hasWriter reports whether any program is known to have f open for writing.
// Windows then refuses to open it in a way that shares it only with readers.
func hasWriter(f *os.File, _ fs.FileInfo) bool {
	name, err := windows.UTF16PtrFromString(f.Name())
	if err != nil {
		return false
	}
	const share = windows.FILE_SHARE_READ | windows.FILE_SHARE_DELETE
	handle, err := windows.CreateFile(name, windows.GENERIC_READ, share, nil, windows.OPEN_EXISTING, 0, 0)
	if err == nil {
		windows.CloseHandle(handle)
	}
	return err == windows.ERROR_SHARING_VIOLATION
}
