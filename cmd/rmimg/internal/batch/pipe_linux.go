package batch

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// WidenPipe asks for a larger buffer if f, which info describes, is a pipe. The
// default of 64 KiB costs two task switches for every few rows of a frame.
func WidenPipe(f *os.File, info fs.FileInfo) {
	if info.Mode()&fs.ModeNamedPipe == 0 {
		return
	}
	const size = 1 << 20 // the most that needs no privilege
	if conn, err := f.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) {
			if now, err := unix.FcntlInt(fd, unix.F_GETPIPE_SZ, 0); err == nil && now < size {
				_, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, size) // a refusal costs only speed
			}
		})
	}
}
