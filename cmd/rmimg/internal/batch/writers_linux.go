package batch

import (
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rmimg/rmimg/internal/frontend/fileid"
)

// hasWriter reports whether any program is known to have f open for writing.
func hasWriter(f *os.File, info fs.FileInfo) bool {
	if writer, known := askLease(f); known {
		return writer
	}
	return recentWriters.has(fileid.Of(f.Name(), info))
}

// askLease takes a read lease on f and gives it back. Linux refuses one while the
// file is open or mapped for writing. It answers only the file's owner and root.
func askLease(f *os.File) (writer, known bool) {
	_, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	if err == nil {
		_, _ = unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_UNLCK) // closing the file also ends it
		return false, true
	}
	if err != unix.EAGAIN {
		return false, false
	}
	var system unix.Statfs_t
	if err := unix.Fstatfs(int(f.Fd()), &system); err != nil {
		return false, false
	}
	switch uint32(system.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC:
		return false, false // these also refuse whenever the server has not delegated the file
	}
	return true, true
}

// writerList is the files that /proc shows as open for writing. It shows only the
// programs of the same user, unless that is root.
type writerList struct {
	sync.Mutex
	files   map[fileid.ID]bool
	expires time.Time
}

var recentWriters writerList

// has reports whether a file is on the list. Reading /proc is too slow to do for each
// of many small files, so a list is reused for ten times as long as it took to read.
// It is always read again before a file is said to be on it.
func (l *writerList) has(id fileid.ID) bool {
	l.Lock()
	defer l.Unlock()
	start := time.Now()
	if l.files[id] || start.After(l.expires) {
		l.files = openForWriting()
		l.expires = time.Now().Add(10 * time.Since(start))
	}
	return l.files[id]
}

func openForWriting() map[fileid.ID]bool {
	files := map[fileid.ID]bool{}
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*") // the pattern is sound
	for _, path := range descriptors {
		// The link's own permissions say how the file was opened.
		link, err := os.Lstat(path)
		if err != nil || link.Mode()&0o200 == 0 {
			continue
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			files[fileid.Of(path, info)] = true
		}
	}
	return files
}
