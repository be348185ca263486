// Package fault tells a bad file from a failure to read or write one.
package fault

import (
	"errors"
	"strings"

	"github.com/rmimg/rmimg/frame"
)

// InFile reports whether err blames what a file holds, and not the reading of it.
func InFile(err error) bool {
	return errors.Is(err, frame.ErrDamaged) || errors.Is(err, frame.ErrUnsupported) || errors.Is(err, frame.ErrTooLarge)
}

// Cause returns an error's text without the kind that frame.Damaged puts first, for use in a warning.
func Cause(err error) string {
	return strings.TrimPrefix(err.Error(), frame.ErrDamaged.Error()+": ")
}
