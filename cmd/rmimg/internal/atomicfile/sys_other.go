//go:build !linux

package atomicfile

import "os"

// renameNew renames a file, or fails with fs.ErrExist if the name is taken.
func renameNew(from, to string) error { return linkNew(from, to) }

func dropCache(*os.File) {}
