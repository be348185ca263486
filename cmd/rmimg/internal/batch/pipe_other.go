//go:build !linux

package batch

import (
	"io/fs"
	"os"
)

// WidenPipe does nothing: only Linux lets a pipe's buffer grow.
func WidenPipe(*os.File, fs.FileInfo) {}
