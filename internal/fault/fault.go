// Package fault tells a bad file from a failure to read or write one.
package fault

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rmimg/rmimg/frame"
)

// ErrInternal is a bug in rmimg. It says nothing about the call or the file.
var ErrInternal = errors.New("internal error")

// ErrNoFormat is the error for restoring frames that have no source. The command adds
// the name of its flag.
var ErrNoFormat = frame.Unsupported("these frames came from no file, so name a format to write them in")

// Panicked returns the ErrInternal for the value of a recovered panic. It does not
// wrap that value, which could then be taken for the cause.
func Panicked(value any) error {
	return fmt.Errorf("%w: %v", ErrInternal, value)
}

// InFile reports whether err blames what a file holds, and not the reading of it.
func InFile(err error) bool {
	return errors.Is(err, frame.ErrDamaged) || errors.Is(err, frame.ErrUnsupported) || errors.Is(err, frame.ErrTooLarge)
}

// Cause returns an error's text without the kind that frame.Damaged puts first, for use in a warning.
func Cause(err error) string {
	return strings.TrimPrefix(err.Error(), frame.ErrDamaged.Error()+": ")
}
