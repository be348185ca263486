//go:build unix

package fileid

import (
	"io/fs"
	"syscall"
)

// Of returns the ID of the file at path, which info describes.
func Of(_ string, info fs.FileInfo) ID {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return ID{}
	}
	return ID{uint64(stat.Dev), uint64(stat.Ino)}
}
