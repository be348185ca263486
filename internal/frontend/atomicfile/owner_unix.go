//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// adoptOwner gives f like's owner and group, or else only the group. It reports
// whether f ends up in that group.
func adoptOwner(f *os.File, like fs.FileInfo) bool {
	stat, ok := like.Sys().(*syscall.Stat_t)
	if !ok {
		return false
	}
	err := f.Chown(int(stat.Uid), int(stat.Gid))
	if err != nil {
		err = f.Chown(-1, int(stat.Gid))
	}
	return err == nil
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
