package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/rmimg/rmimg/internal/frontend/xattr"
)

// File is a file being written. Only Commit and Abort may close it.
type File struct {
	*os.File
	set  *Set
	path string
	opt  Options

	sealed  bool // Seal has run
	undated bool // Undate was called

	writing sync.Mutex // keeps one write from cutting off another as it makes a hole
	dense   bool       // the file gets no holes
}

// Undate makes the file keep the time of its writing, whatever Options.Like has.
func (f *File) Undate() { f.undated = true }

// Seal gives the finished file its owner, mode and extended attributes, so that
// a sync covers them. Otherwise Commit does it. It returns why some extended
// attributes were not copied, which does the file no harm.
func (f *File) Seal() (uncopied error) {
	if f.opt.Like == nil || f.sealed {
		return nil
	}
	f.sealed = true
	uncopied, err := Adopt(f.File, f.opt.Like, f.opt.Origin, 0)
	f.warn("mode", err)
	return uncopied
}

// Commit closes the file and gives it its name. After an error, call Abort.
func (f *File) Commit() error {
	f.set.gate.RLock()
	defer f.set.gate.RUnlock()
	_ = f.Seal()
	if err := f.Close(); err != nil {
		return pathError(f.path, err)
	}
	if f.opt.Like != nil && !f.undated {
		f.warn("time", os.Chtimes(f.Name(), time.Time{}, f.opt.Like.ModTime()))
	}
	var err error
	switch {
	case f.Name() == f.path: // It has had its name from the start.
	case f.opt.Replace:
		err = f.set.replace(f.Name(), f.path)
	default:
		err = f.set.add(f.Name(), f.path)
	}
	if err != nil {
		return pathError(f.path, err)
	}
	f.set.release(f)
	return nil
}

func (f *File) warn(attribute string, err error) {
	if err != nil && f.opt.Warn != nil {
		f.opt.Warn("its " + attribute + " is not kept: " + pathError(f.path, err).Error())
	}
}

// Abort removes the file. If Options.Worth says to leave it, Abort returns its name
// instead. It does nothing to a file that has ended.
func (f *File) Abort() (unfinished string) {
	f.set.gate.RLock()
	defer f.set.gate.RUnlock()
	if !f.set.release(f) {
		return ""
	}
	return f.abort()
}

func (f *File) abort() (unfinished string) {
	f.Close()
	if f.opt.Worth != nil && f.opt.Worth(f.Name()) {
		return f.Name()
	}
	os.Remove(f.Name())
	return ""
}

// Adopt gives f the permissions of like and those in extra, and like's owner and
// group as far as allowed. If f stays in another group, that group and everyone else
// get only the permissions that like gives to both its group and everyone else.
//
// f also gets the extended attributes of origin, which may be nil. uncopied says
// why some were refused.
func Adopt(f *os.File, like fs.FileInfo, origin *os.File, extra fs.FileMode) (uncopied, err error) {
	perm := like.Mode().Perm()
	if !adoptOwner(f, like) {
		both := perm >> 3 & perm & 0o7
		perm = perm&0o700 | both<<3 | both
	}
	if like.IsDir() {
		perm |= like.Mode() & (fs.ModeSetgid | fs.ModeSticky)
	}
	// The attributes come after the owner, whose change clears some of them, and before
	// the mode, which may forbid setting any.
	if origin != nil {
		uncopied = xattr.Copy(f, origin)
	}
	return uncopied, f.Chmod(perm | extra)
}

// linkNew is renameNew for systems with no call for it.
func linkNew(from, to string) error {
	err := os.Link(from, to)
	if err == nil {
		return os.Remove(from)
	}
	if errors.Is(err, fs.ErrExist) {
		return err
	}
	// Without hard links, to look first is all that can be done.
	if _, err := os.Lstat(to); err == nil {
		return fs.ErrExist
	}
	return os.Rename(from, to)
}
