//go:build linux || darwin

package mount

import (
	"os"
	"path"
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// listing is a folder that a program has open. Its files are looked at only as the program
// reads on, so the first names of a large folder come at once.
type listing struct {
	mu     sync.Mutex
	folder *node
	dir    *os.Root
	listed []names  // by the kernel's offsets; it may ask for some again
	unseen []string // the stored names that are still to be looked at
}

// dots are the names that start every listing.
var dots = [...]names{{".", "."}, {"..", ".."}}

func (s *fileSystem) OpenDir(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	n := s.node(in.NodeId)
	dir, err := s.tree.openFolder(n.path, n.version)
	if err != nil {
		return statusOf(err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastID++
	out.Fh = s.lastID
	s.listings[out.Fh] = &listing{folder: n, dir: dir}
	return fuse.OK
}

func (s *fileSystem) ReleaseDir(in *fuse.ReleaseIn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listings[in.Fh].dir.Close()
	delete(s.listings, in.Fh)
}

func (s *fileSystem) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return s.readListing(in, func(folder *node, e entry) bool {
		return out.AddDirEntry(dirEntryOf(folder, e))
	})
}

func (s *fileSystem) ReadDirPlus(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return s.readListing(in, func(folder *node, e entry) bool {
		details := out.AddDirLookupEntry(dirEntryOf(folder, e))
		if details != nil && e.info != nil {
			s.introduce(folder, e, details)
		}
		return details != nil
	})
}

func dirEntryOf(folder *node, e entry) fuse.DirEntry {
	d := fuse.DirEntry{Name: e.shown, Ino: inodeOf(path.Join(folder.path, e.stored))}
	if e.info != nil {
		d.Mode = uint32(e.info.Sys().(*syscall.Stat_t).Mode)
	}
	return d
}

// readListing passes entries to add, from the kernel's offset on, until add finds no room.
func (s *fileSystem) readListing(in *fuse.ReadIn, add func(folder *node, e entry) bool) fuse.Status {
	s.mu.Lock()
	l := s.listings[in.Fh]
	s.mu.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if in.Offset == 0 || l.listed == nil {
		stored, err := s.tree.list(l.dir)
		if err != nil {
			return statusOf(err)
		}
		l.unseen = stored
		l.listed = append(l.listed[:0], dots[:]...)
	}
	for offset := in.Offset; ; offset++ {
		e, ok := l.at(s.tree, offset)
		if !ok || !add(l.folder, e) {
			return fuse.OK
		}
	}
}

// at returns the entry at an offset. It has no info if it is a dot, or has gone since it was listed.
func (l *listing) at(t *tree, offset uint64) (e entry, ok bool) {
	if offset < uint64(len(dots)) {
		return entry{names: dots[offset]}, true
	}
	if offset < uint64(len(l.listed)) {
		e, err := t.find(l.dir, l.listed[offset].shown)
		if err != nil {
			e = entry{names: l.listed[offset]}
		}
		return e, true
	}
	for len(l.unseen) > 0 {
		e, ok := t.show(l.dir, l.unseen[0])
		l.unseen = l.unseen[1:]
		if !ok {
			continue
		}
		l.listed = append(l.listed, e.names)
		if offset < uint64(len(l.listed)) {
			return e, true
		}
	}
	return entry{}, false
}
