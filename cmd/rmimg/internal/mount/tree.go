//go:build linux || darwin

package mount

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/original"
)

// tree is the stored files. All of them are reached through root, so no link leads out of it,
// not even one that takes a folder's place later.
type tree struct {
	root *os.Root
	path string // of root, for messages
	// only is set if one archive is mounted. root is then its folder, of which nothing else is shown.
	only    *names
	pool    *original.Pool // of all open originals
	glances glances
}

// The pool holds so many decoded bytes, and so many of the indexes of open archives. The second
// has room for eight sources that are restored in order, since one that loses its place starts anew.
const (
	cacheBytes = 72 << 20
	indexBytes = 136 << 20
)

type names struct{ stored, shown string }

// entry is something that a folder shows.
type entry struct {
	names
	info       fs.FileInfo // of the stored file
	isOriginal bool        // The stored file is an archive, and its source is shown.
	size       int64       // as shown
}

// extensions are the spellings that mark an archive, in the order in which they are tried.
var extensions = [...]string{rmimg.Extension, strings.ToUpper(rmimg.Extension)}

// stemOf returns the name of an archive's original.
func stemOf(stored string) (stem string, ok bool) {
	for _, extension := range extensions {
		if stem, ok := strings.CutSuffix(stored, extension); ok {
			return stem, stem != "" && stem != "." && stem != ".."
		}
	}
	return "", false
}

func openTree(archive string) (*tree, error) {
	path, err := realPath(archive)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, named(archive, err)
	}
	pool := original.NewPool(cacheBytes, indexBytes)
	t := &tree{path: archive, pool: pool, glances: glances{pool: pool}}
	if !info.IsDir() {
		shown, ok := stemOf(filepath.Base(archive))
		if !ok || !info.Mode().IsRegular() {
			return nil, named(archive, errors.New("is neither a folder nor a file named NAME"+rmimg.Extension))
		}
		t.only = &names{stored: filepath.Base(path), shown: shown}
		path = filepath.Dir(path)
		t.path = path
	}
	if t.root, err = os.OpenRoot(path); err != nil {
		return nil, named(t.path, err)
	}
	if t.only == nil {
		return t, nil
	}
	if _, err := t.glances.sizeOf(t.root, t.only.stored, info); err != nil {
		t.root.Close()
		return nil, named(archive, err)
	}
	return t, nil
}

// find returns what dir shows under a name. As with 'rmimg decompress -r', a folder or
// a link always has its own name, and an archive's original goes before a plain file.
func (t *tree) find(dir *os.Root, shown string) (entry, error) {
	if t.only != nil {
		if e, ok := t.original(dir, *t.only); ok && shown == e.shown {
			return e, nil
		}
		return entry{}, syscall.ENOENT
	}
	info, err := dir.Lstat(shown)
	isFolderOrLink := err == nil && info.Mode()&(fs.ModeDir|fs.ModeSymlink) != 0
	if !isFolderOrLink {
		for _, extension := range extensions {
			if e, ok := t.original(dir, names{stored: shown + extension, shown: shown}); ok {
				return e, nil
			}
		}
		if err != nil {
			return entry{}, err
		}
		if _, isRenamed := t.underStem(dir, shown); isRenamed || !info.Mode().IsRegular() {
			return entry{}, syscall.ENOENT
		}
	}
	return entry{names: names{shown, shown}, info: info, size: info.Size()}, nil
}

// original returns the original of a stored file, if that is an archive of one. A damaged
// archive counts, so that reading it fails and nobody overlooks the loss.
func (t *tree) original(dir *os.Root, n names) (e entry, ok bool) {
	info, err := dir.Lstat(n.stored)
	if err != nil || !info.Mode().IsRegular() {
		return entry{}, false
	}
	size, err := t.glances.sizeOf(dir, n.stored, info)
	if errors.Is(err, rmimg.ErrNotRmimg) || errors.Is(err, errNoSource) {
		return entry{}, false
	}
	return entry{names: n, info: info, isOriginal: true, size: size}, true
}

// underStem returns the entry of a stored file, if it is shown without its extension.
func (t *tree) underStem(dir *os.Root, stored string) (e entry, ok bool) {
	stem, ok := stemOf(stored)
	if !ok {
		return entry{}, false
	}
	e, err := t.find(dir, stem)
	return e, err == nil && e.stored == stored
}

// show returns the entry that a stored file makes, if it makes one.
func (t *tree) show(dir *os.Root, stored string) (e entry, ok bool) {
	if t.only != nil {
		return t.original(dir, *t.only)
	}
	if e, ok := t.underStem(dir, stored); ok {
		return e, true
	}
	e, err := t.find(dir, stored)
	return e, err == nil && e.stored == stored
}

// list returns the stored names in dir.
func (t *tree) list(dir *os.Root) ([]string, error) {
	if t.only != nil {
		return []string{t.only.stored}, nil
	}
	f, err := dir.Open(".")
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Readdirnames(0)
}

// version tells apart files, and the states of an archive that is written anew.
type version struct {
	device, inode uint64
	kind          fs.FileMode
	// These are 0 where a file may change and still count as the same.
	size, modified int64
}

// versionOf returns the version that stays the same while a file's bytes change.
func versionOf(info fs.FileInfo) version {
	stat := info.Sys().(*syscall.Stat_t)
	return version{device: uint64(stat.Dev), inode: stat.Ino, kind: info.Mode().Type()}
}

// exactVersionOf returns the version that changes with a file's bytes.
func exactVersionOf(info fs.FileInfo) version {
	v := versionOf(info)
	v.size = info.Size()
	v.modified = info.ModTime().UnixNano()
	return v
}

// matches reports whether info describes this version.
func (v version) matches(info fs.FileInfo) bool {
	return v == versionOf(info) || v == exactVersionOf(info)
}

// openVersion opens a stored file, unless something else has taken its place. The kernel has
// checked the permissions of that version alone. On ESTALE it looks the name up again.
func openVersion(dir *os.Root, path string, v version) (*os.File, error) {
	// Without O_NONBLOCK, a pipe in the file's place would hold up the call.
	f, err := dir.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK|syscall.O_NOCTTY, 0)
	if err != nil {
		return nil, staleIfMoved(err)
	}
	if info, err := f.Stat(); err != nil || !v.matches(info) {
		f.Close()
		return nil, syscall.ESTALE
	}
	return f, nil
}

// openFolder is openVersion for a folder.
func (t *tree) openFolder(path string, v version) (*os.Root, error) {
	// With the last dot, nothing but a folder is opened.
	dir, err := t.root.OpenRoot(path + "/.")
	if err != nil {
		return nil, staleIfMoved(err)
	}
	if info, err := dir.Stat("."); err != nil || !v.matches(info) {
		dir.Close()
		return nil, syscall.ESTALE
	}
	return dir, nil
}

// staleIfMoved returns ESTALE if err says that a path no longer leads where it did. The error
// of os.Root for a path that leaves it has no number.
func staleIfMoved(err error) error {
	number, ok := errors.AsType[syscall.Errno](err)
	if !ok || number == syscall.ENOENT || number == syscall.ENOTDIR || number == syscall.ELOOP {
		return syscall.ESTALE
	}
	return err
}
