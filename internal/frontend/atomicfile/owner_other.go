//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// adoptOwner has no groups to look after here.
func adoptOwner(*os.File, fs.FileInfo) bool { return true }

func adoptLink(string, fs.FileInfo) {}
