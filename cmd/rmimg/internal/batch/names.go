package batch

import (
	"errors"
	"path/filepath"
	"runtime"
	"strings"
)

// FoldCase returns the same text for names that the system takes for the same.
// Windows ignores case.
func FoldCase(name string) string {
	if runtime.GOOS == "windows" {
		return strings.ToUpper(name)
	}
	return name
}

var errForbiddenName = errors.New("the name is not allowed on Windows")

// CheckName refuses a name, without its directory, that does not lead to a file of that name.
// A disk or a share that was written from Linux may hold such names. Windows takes "a." for
// the file "a", "a:b" for a stream of that file, and "nul" for a device.
func CheckName(name string) error {
	if runtime.GOOS != "windows" {
		return nil
	}
	forbidden := func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"\|?*`, r) }
	trimmed := strings.TrimRight(name, ". ")
	isDevice := !filepath.IsLocal(name)
	if strings.ContainsFunc(name, forbidden) || trimmed != name || isDevice {
		return errForbiddenName
	}
	return nil
}
