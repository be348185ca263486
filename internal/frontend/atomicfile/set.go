// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"sync"

	"github.com/rmimg/rmimg/internal/frontend/fileid"
)

// The reasons not to write to a name.
var (
	ErrExists    = errors.New("already exists")
	ErrDirectory = errors.New("is a directory")
	ErrWritten   = errors.New("belongs to another input of this run")
)

// Options steers Create.
type Options struct {
	// Replace allows an older file of the same name to be replaced.
	Replace bool
	// Like, if not nil, gives the file its owner, mode and time.
	Like fs.FileInfo
	// Origin, if not nil, is the open file that Like describes. It gives the file
	// its extended attributes.
	Origin *os.File
	// Worth, if not nil, says that the data cannot be had again. The file then
	// has a visible name from the start: its own, or one ending in .partial if
	// an older file has that. If it is aborted, it stays on the disk when Worth
	// reports that it holds something worth saving.
	Worth func(path string) bool
	// Warn, if not nil, is told of a mode or a time that the file system refuses.
	Warn func(string)
}

// Set is the files that one run writes. None of them replaces another. The zero
// value is ready, and safe for concurrent use.
type Set struct {
	gate sync.RWMutex // held for reading while a name is made, moved or removed

	mu      sync.Mutex
	open    map[*File]bool
	written map[fileid.ID]string // the name that each file of the set was given
}

// Create starts a regular file, which Commit or Abort must end.
func (s *Set) Create(path string, opt Options) (*File, error) {
	older, err := os.Lstat(path)
	exists := err == nil
	switch {
	case !exists && !errors.Is(err, fs.ErrNotExist):
		return nil, pathError(path, err)
	case exists && isDir(path):
		return nil, pathError(path, ErrDirectory)
	case exists && !opt.Replace:
		return nil, pathError(path, ErrExists)
	}
	perm := fs.FileMode(0o666)
	if opt.Like != nil {
		perm = 0o600
	} else if exists && older.Mode().IsRegular() {
		perm = older.Mode().Perm() | 0o600
	}

	s.gate.RLock()
	defer s.gate.RUnlock()
	// A file that may be left unfinished gets no holes, since making one lengthens the
	// file beyond what has been written.
	f := &File{set: s, path: path, opt: opt, dense: opt.Worth != nil}
	for try := 0; f.File == nil; try++ {
		name := path
		if opt.Worth == nil {
			name = tempName(path)
		} else if exists {
			name = partialName(path, try)
		}
		f.File, err = os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
		taken := errors.Is(err, fs.ErrExist)
		switch {
		case taken && name == path:
			return nil, pathError(path, ErrExists)
		case err != nil && (!taken || try == 10000):
			return nil, pathError(path, err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open == nil {
		s.open = map[*File]bool{}
	}
	s.open[f] = true
	return f, nil
}

// Interrupt aborts all open files, and returns the names of those that stay on the
// disk. It is for a process about to exit: every later call on s or its files blocks.
func (s *Set) Interrupt() (unfinished []string) {
	s.gate.Lock()
	for f := range s.open {
		if name := f.abort(); name != "" {
			unfinished = append(unfinished, name)
		}
	}
	return unfinished
}

// release takes f off the open files, and reports whether it was among them.
func (s *Set) release(f *File) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	open := s.open[f]
	delete(s.open, f)
	return open
}

// add moves a file to a name that must be free, and makes it one of the set.
func (s *Set) add(from, to string) error {
	info, err := os.Lstat(from)
	if err != nil {
		return err
	}
	id := fileid.Of(from, info)
	s.mu.Lock()
	s.own(id, to)
	s.mu.Unlock()
	err = renameNew(from, to)
	if errors.Is(err, fs.ErrExist) {
		return ErrExists
	}
	return err
}

// replace moves a file to a name that may be taken, but not by a file of the set. It
// compares IDs, since two names may lead to one file by their case or through a link.
func (s *Set) replace(from, to string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if older, err := os.Lstat(to); err == nil && s.owns(fileid.Of(to, older)) {
		return ErrWritten
	}
	info, err := os.Lstat(from)
	if err != nil {
		return err
	}
	s.own(fileid.Of(from, info), to)
	return renameOver(from, to)
}

// Claim makes an existing file one of the set, so that no other replaces it.
func (s *Set) Claim(path string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	info, err := os.Lstat(path)
	if err != nil {
		return pathError(path, err)
	}
	s.own(fileid.Of(path, info), path)
	return nil
}

// own notes that a file is one of the set, unless the system gives it no ID.
func (s *Set) own(id fileid.ID, path string) {
	if s.written == nil {
		s.written = map[fileid.ID]string{}
	}
	if id != (fileid.ID{}) {
		s.written[id] = path
	}
}

// owns reports whether a file is one of the set. Another run may have replaced one of those,
// and the system may then have given its ID to a new file, so its name is checked too.
func (s *Set) owns(id fileid.ID) bool {
	path, known := s.written[id]
	if !known {
		return false
	}
	info, err := os.Lstat(path)
	return err == nil && fileid.Of(path, info) == id
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// pathError puts the name that the user knows in place of a temporary one.
func pathError(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return &fs.PathError{Op: "output", Path: path, Err: err}
}
