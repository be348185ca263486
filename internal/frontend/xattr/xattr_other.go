//go:build !linux && !darwin && !windows

package xattr

import "os"

// Copy does nothing: this system's extended attributes are not read.
func Copy(_, _ *os.File) error { return nil }

// Add is the same as Copy here.
func Add(to, from *os.File) error { return Copy(to, from) }
