package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

// Symlink makes path a symbolic link to target, with the owner and time of the
// link that like describes, as far as allowed.
func (s *Set) Symlink(target, path string, like fs.FileInfo, replace bool) error {
	s.gate.RLock()
	defer s.gate.RUnlock()
	older, err := os.Lstat(path)
	name := path
	switch {
	case err != nil:
	case older.IsDir():
		return pathError(path, ErrDirectory)
	case replace:
		name = tempName(path)
	}
	if err := os.Symlink(target, name); errors.Is(err, fs.ErrExist) {
		return pathError(path, ErrExists)
	} else if err != nil {
		return pathError(path, err)
	}
	adoptLink(name, like)
	if name == path {
		return s.Claim(path)
	}
	if err := s.replace(name, path); err != nil {
		os.Remove(name)
		return pathError(path, err)
	}
	return nil
}
