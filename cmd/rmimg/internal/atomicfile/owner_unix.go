//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// adoptOwner reports whether f ends up in like's group.
func adoptOwner(f *os.File, like fs.FileInfo) bool {
	stat, ok := like.Sys().(*syscall.Stat_t)
	return ok && (f.Chown(int(stat.Uid), int(stat.Gid)) == nil || f.Chown(-1, int(stat.Gid)) == nil)
}
