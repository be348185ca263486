//go:build linux || darwin

package mount

import (
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/rmimg/rmimg/internal/original"
)

// openFile is a stored file that programs have open. They all share it.
type openFile struct {
	node     *node
	stored   *os.File
	original *original.File // nil if the file is shown as it is
	users    int            // under node.opening
}

func (s *fileSystem) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	n := s.node(in.NodeId)
	if n.isOriginal {
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE // The bytes of such a node never change.
	}
	n.opening.Lock()
	defer n.opening.Unlock()
	out.Fh = n.id
	if f := s.openFile(out.Fh); f != nil {
		f.users++
		return fuse.OK
	}
	stored, err := openVersion(s.tree.root, n.path, n.version)
	if err != nil {
		return statusOf(err)
	}
	f := &openFile{node: n, stored: stored, users: 1}
	if n.isOriginal {
		if f.original, err = s.openOriginal(n, stored); err != nil {
			stored.Close()
			return s.failure(n, err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.openFiles[out.Fh] = f
	return fuse.OK
}

// openFile returns nil unless a program has that node open. The kernel's call to forget a node
// may overtake the one to release it, so an open file is not found through its node.
func (s *fileSystem) openFile(id uint64) *openFile {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.openFiles[id]
}

func (s *fileSystem) openOriginal(n *node, stored *os.File) (*original.File, error) {
	f, err := s.tree.pool.Open(stored, n.version.size)
	if err != nil {
		return nil, err
	}
	// The size is 0 if the archive could not be read when it was looked up. The kernel would
	// then show an empty file.
	if f.Size() != n.size {
		f.Close()
		return nil, syscall.ESTALE
	}
	return f, nil
}

func (s *fileSystem) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	f := s.openFile(in.Fh)
	f.node.opening.Lock()
	defer f.node.opening.Unlock()
	f.users--
	if f.users > 0 {
		return
	}
	s.mu.Lock()
	delete(s.openFiles, in.Fh)
	s.mu.Unlock()
	if f.original != nil {
		f.original.Close()
	}
	f.stored.Close()
}

// Read fails as a whole if any byte is lost, since the kernel takes a short answer for the end
// of the file. It then asks again, one memory page at a time.
func (s *fileSystem) Read(_ <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	f := s.openFile(in.Fh)
	n := f.node
	var from io.ReaderAt = f.stored
	offset := int64(in.Offset)
	if f.original != nil {
		from = f.original
		buffer = buffer[:min(int64(len(buffer)), max(n.size-offset, 0))]
	}
	got, err := from.ReadAt(buffer, offset)
	isPlainEnd := err == io.EOF && f.original == nil
	if got < len(buffer) && !isPlainEnd {
		return nil, s.failure(n, err)
	}
	return fuse.ReadResultData(buffer[:got]), fuse.OK
}

// failure reports a file's first error. One fault fails many requests, and one line tells of it.
func (s *fileSystem) failure(n *node, err error) fuse.Status {
	if err == syscall.ESTALE {
		return statusOf(err)
	}
	if !n.reported.Swap(true) {
		s.report(filepath.Join(s.tree.path, n.path), err)
	}
	return fuse.EIO
}
