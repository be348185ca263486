//go:build !unix && !windows

package transfer

import (
	"io/fs"
	"os"
)

// On these systems, a FileInfo tells neither of a file's other names nor of its owner.

func linkCount(fs.FileInfo, *os.File) uint64 { return 1 }

func sameOwner(_, _ fs.FileInfo) bool { return true }
