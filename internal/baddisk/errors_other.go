//go:build !linux && !windows

package baddisk

import "syscall"

// sectorErrors are the errors of a bad sector.
var sectorErrors = []error{syscall.EIO}
