//go:build !unix

package transfer

import "io/fs"

// On these systems, a FileInfo tells neither of a file's other names nor of its owner.

func linkCount(fs.FileInfo) uint64 { return 1 }

func sameOwner(_, _ fs.FileInfo) bool { return true }
