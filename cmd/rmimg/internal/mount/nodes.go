//go:build linux || darwin

package mount

import (
	"errors"
	"hash/fnv"
	"io/fs"
	"os"
	"path"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// patience is how long the kernel may trust a name or its attributes. A change to the stored
// tree shows after that.
const patience = time.Second

// fileSystem answers the kernel. It uses go-fuse's raw interface, since package fs links
// the C library through os/user. The kernel itself refuses all writing.
type fileSystem struct {
	fuse.RawFileSystem // answers ENOSYS
	tree               *tree
	report             func(path string, err error)

	mu        sync.Mutex
	lastID    uint64 // Nodes and listings are numbered from one counter.
	byID      map[uint64]*node
	byKey     map[nodeKey]*node
	listings  map[uint64]*listing
	openFiles map[uint64]*openFile // by the id of the node
}

// nodeKey is what makes a node. A stored file that is replaced gets a new one, so the kernel
// never mixes the bytes of the two.
type nodeKey struct {
	path       string // stored, from the tree's root
	version    version
	isOriginal bool
	size       int64 // of an original
}

// node is a file, folder or link that the kernel knows by a number.
type node struct {
	nodeKey
	id       uint64
	lookups  uint64    // how many the kernel has yet to forget; under fileSystem.mu
	attr     fuse.Attr // the last that were seen; under fileSystem.mu
	reported atomic.Bool
	opening  sync.Mutex // is held while the file is opened or released
}

func newFileSystem(t *tree, report func(string, error)) (*fileSystem, error) {
	info, err := t.root.Stat(".")
	if err != nil {
		return nil, named(t.path, err)
	}
	root := &node{nodeKey: nodeKey{path: ".", version: versionOf(info)}, id: fuse.FUSE_ROOT_ID}
	root.attr = root.attributes(info)
	return &fileSystem{
		RawFileSystem: fuse.NewDefaultRawFileSystem(), tree: t, report: report,
		lastID: root.id, byID: map[uint64]*node{root.id: root}, byKey: map[nodeKey]*node{},
		listings: map[uint64]*listing{}, openFiles: map[uint64]*openFile{},
	}, nil
}

// node returns a node that the kernel has not forgotten. It names no others.
func (s *fileSystem) node(id uint64) *node {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byID[id]
}

// attributes returns those of the stored file, as they are shown.
func (k nodeKey) attributes(info fs.FileInfo) fuse.Attr {
	a := *fuse.ToAttr(info)
	if k.isOriginal {
		a.Size = uint64(k.size)
	}
	a.Blocks = (a.Size + 511) / 512 // With fewer, programs would take the file to have holes.
	a.Nlink = 1
	a.Ino = inodeOf(k.path)
	return a
}

// inodeOf numbers a file by its path. The stored numbers may repeat, in a tree that spans disks.
func inodeOf(path string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(path))
	return hash.Sum64()
}

func statusOf(err error) fuse.Status {
	if number, ok := errors.AsType[syscall.Errno](err); ok {
		return fuse.Status(number)
	}
	return fuse.EIO
}

func (s *fileSystem) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	parent := s.node(in.NodeId)
	dir, err := s.tree.openFolder(parent.path, parent.version)
	if err != nil {
		return statusOf(err)
	}
	defer dir.Close()
	e, err := s.tree.find(dir, name)
	if err != nil {
		return statusOf(err)
	}
	s.introduce(parent, e, out)
	return fuse.OK
}

// introduce tells the kernel of an entry, which counts as one lookup.
func (s *fileSystem) introduce(parent *node, e entry, out *fuse.EntryOut) {
	key := nodeKey{path: path.Join(parent.path, e.stored), version: versionOf(e.info)}
	if e.isOriginal {
		key.version = exactVersionOf(e.info)
		key.isOriginal = true
		key.size = e.size
	}
	out.Attr = key.attributes(e.info)
	out.SetEntryTimeout(patience)
	out.SetAttrTimeout(patience)

	s.mu.Lock()
	defer s.mu.Unlock()
	n := s.byKey[key]
	if n == nil {
		s.lastID++
		n = &node{nodeKey: key, id: s.lastID}
		s.byKey[key] = n
		s.byID[n.id] = n
	}
	n.lookups++
	n.attr = out.Attr
	out.NodeId = n.id
}

func (s *fileSystem) Forget(id, lookups uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := s.byID[id]
	if n == nil || id == fuse.FUSE_ROOT_ID {
		return
	}
	n.lookups -= lookups
	if n.lookups == 0 {
		delete(s.byID, id)
		delete(s.byKey, n.nodeKey)
	}
}

// GetAttr gives the last attributes of a file that is gone, since a program may still be reading it.
func (s *fileSystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	n := s.node(in.NodeId)
	info, err := s.tree.root.Lstat(n.path)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && n.version.matches(info) {
		n.attr = n.attributes(info)
	}
	out.Attr = n.attr
	out.SetTimeout(patience)
	return fuse.OK
}

// Readlink gives a link's text. The kernel follows it, with the rights of the program that asked.
func (s *fileSystem) Readlink(_ <-chan struct{}, in *fuse.InHeader) ([]byte, fuse.Status) {
	n := s.node(in.NodeId)
	text, err := s.tree.root.Readlink(n.path)
	if err != nil {
		return nil, statusOf(staleIfMoved(err))
	}
	if info, err := s.tree.root.Lstat(n.path); err != nil || !n.version.matches(info) {
		return nil, fuse.Status(syscall.ESTALE)
	}
	return []byte(text), fuse.OK
}

// GetXAttr gives only a file's access control list, without which the kernel would let in
// users whom the list shuts out.
func (s *fileSystem) GetXAttr(_ <-chan struct{}, in *fuse.InHeader, name string, dst []byte) (uint32, fuse.Status) {
	n := s.node(in.NodeId)
	if name != "system.posix_acl_access" || n.version.kind == os.ModeSymlink {
		return 0, fuse.ENOATTR
	}
	f, err := openVersion(s.tree.root, n.path, n.version)
	if err != nil {
		return 0, statusOf(err)
	}
	defer f.Close()
	size, err := unix.Fgetxattr(int(f.Fd()), name, dst)
	if errors.Is(err, errors.ErrUnsupported) {
		return 0, fuse.ENOATTR
	}
	if err != nil {
		return 0, statusOf(err)
	}
	return uint32(size), fuse.OK
}

// StatFs describes a disk with no room.
func (s *fileSystem) StatFs(_ <-chan struct{}, _ *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	*out = fuse.StatfsOut{Bsize: 4096, Frsize: 4096, NameLen: 255}
	return fuse.OK
}
