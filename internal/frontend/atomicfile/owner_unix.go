//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// adoptOwner reports whether f ends up in like's group.
func adoptOwner(f *os.File, like fs.FileInfo) bool {
	stat, ok := like.Sys().(*syscall.Stat_t)
	return ok && (f.Chown(int(stat.Uid), int(stat.Gid)) == nil || f.Chown(-1, int(stat.Gid)) == nil)
}

// adoptLink gives a symbolic link like's owner and time. Neither decides who
// may use it, so a refusal is no fault.
func adoptLink(path string, like fs.FileInfo) {
	if stat, ok := like.Sys().(*syscall.Stat_t); ok {
		_ = os.Lchown(path, int(stat.Uid), int(stat.Gid))
	}
	modified := unix.NsecToTimespec(like.ModTime().UnixNano())
	_ = unix.UtimesNanoAt(unix.AT_FDCWD, path, []unix.Timespec{modified, modified}, unix.AT_SYMLINK_NOFOLLOW)
}
