//go:build !linux && !windows

package batch

import (
	"io/fs"
	"os"
)

// hasWriter knows of no program that has a file open for writing on this system.
func hasWriter(*os.File, fs.FileInfo) bool { return false }
