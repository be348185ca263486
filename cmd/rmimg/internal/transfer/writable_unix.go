//go:build unix

package transfer

import "golang.org/x/sys/unix"

// writable returns the reason, if any, that this user cannot change a directory.
func writable(dir string) error { return unix.Access(dir, unix.W_OK|unix.X_OK) }
