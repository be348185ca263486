//go:build linux || darwin

package xattr

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// own are the attributes that the system gives each file by its content or its
// place, and that would be wrong on another.
var own = []string{"security.ima", "security.evm", "security.selinux"}

// Copy gives one file the extended attributes of another. It copies all that it
// can, and its error names the others.
func Copy(to, from *os.File) error {
	return each(from, func(name string, value []byte) error { return unix.Fsetxattr(int(to.Fd()), name, value, 0) })
}

// Add is Copy for a file that is already in use. It leaves the attributes that
// the file has, and changes nobody's access to it.
func Add(to, from *os.File) error {
	return each(from, func(name string, value []byte) error {
		held, err := fetch(func(p []byte) (int, error) { return unix.Fgetxattr(int(to.Fd()), name, p) })
		switch {
		case err == nil && bytes.Equal(held, value):
			return nil
		case err == nil || strings.HasPrefix(name, "system."):
			return errors.New("the file has other settings")
		}
		return unix.Fsetxattr(int(to.Fd()), name, value, 0)
	})
}

// each passes every attribute of from to set.
func each(from *os.File, set func(name string, value []byte) error) error {
	list, err := fetch(func(p []byte) (int, error) { return unix.Flistxattr(int(from.Fd()), p) })
	if errors.Is(err, errors.ErrUnsupported) {
		return nil // a file system without any
	}
	if err != nil {
		return err
	}
	names := strings.FieldsFunc(string(list), func(r rune) bool { return r == 0 })
	// An access control list ("system.") may take away the right to set a "user."
	// attribute. So the names go in reverse order, which puts the "user." ones first.
	slices.Sort(names)
	slices.Reverse(names)
	var lost []string
	var cause error
	for _, name := range names {
		if slices.Contains(own, name) {
			continue
		}
		value, err := fetch(func(p []byte) (int, error) { return unix.Fgetxattr(int(from.Fd()), name, p) })
		if err == nil {
			err = set(name, value)
		}
		if err != nil {
			lost = append(lost, name)
			cause = err
		}
	}
	if cause != nil {
		return fmt.Errorf("%s: %w", strings.Join(lost, ", "), cause)
	}
	return nil
}

// fetch returns the bytes that call gives. Given no buffer, call must return their number.
func fetch(call func([]byte) (int, error)) ([]byte, error) {
	size, err := call(nil)
	if err != nil || size == 0 {
		return nil, err
	}
	p := make([]byte, size)
	if size, err = call(p); err != nil {
		return nil, err
	}
	return p[:size], nil
}
