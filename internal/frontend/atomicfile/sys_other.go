//go:build !linux && !windows

package atomicfile

import "os"

// renameNew renames a file, or fails with fs.ErrExist if the name is taken.
func renameNew(from, to string) error { return linkNew(from, to) }

// renameOver renames a file, in place of any that has the name.
func renameOver(from, to string) error { return os.Rename(from, to) }

func dropCache(*os.File) {}

// allowHoles has nothing to do, since any file may have them.
func allowHoles(*os.File) error { return nil }
