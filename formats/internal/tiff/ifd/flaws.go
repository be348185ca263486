package ifd

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/frame"
)

// A flaw is a departure from the specification that an interrupted acquisition
// or a known writer leaves behind. A file with flaws is accepted with a warning,
// and gives the whole frames that it holds. None of its bytes may move, since
// nobody can tell what the bytes outside those frames depend on.
type flaw uint8

const (
	flawLostPage   flaw = iota // a page's samples are cut off, or its directory is unfinished
	flawBrokenLink             // a link leads to no directory, or back to an earlier one
	flawFewFrames              // the description speaks of more frames than there are
	flawLostValue              // a tag's value is not in the file
	flawLongCount              // a whole compressed block is said to pass the end of the file
	flawLSMCounts              // the byte counts of compressed blocks are their uncompressed sizes
	flawLSMWrap                // offsets start from 0 again every 4 GiB
	flawLSMDepths              // BitsPerSample holds an offset where its values would fit
	flawKinds
)

// flaws describes the first flaw of each kind that a file has shown.
type flaws [flawKinds]string

func (f *flaws) note(kind flaw, format string, args ...any) {
	if f[kind] == "" {
		f[kind] = fmt.Sprintf(format, args...)
	}
}

// unfinished reports whether a flaw is one that a file has while it is being written.
func (f *flaws) unfinished() bool {
	return cmp.Or(f[flawLostPage], f[flawBrokenLink], f[flawFewFrames], f[flawLostValue], f[flawLongCount]) != ""
}

// reportFlaws warns of each kind of flaw. It returns why the file has to come
// back byte for byte, or "" if it need not.
func (f *File) reportFlaws(warnf func(string, ...any)) (cause string) {
	for _, text := range f.flaws {
		if text == "" {
			continue
		}
		warnf("%s; every byte is kept", text)
		if cause == "" {
			cause = "the TIFF is incomplete or irregular"
		}
	}
	if f.lsm != nil {
		return "a Zeiss LSM file holds offsets of its own"
	}
	return cause
}

// contentFault reports whether err blames what the file holds, rather than a
// failure to read it.
func (f *File) contentFault(err error) bool {
	return !f.readFailed && errors.Is(err, frame.ErrDamaged)
}

// cutError marks damage that comes from the file ending too soon.
type cutError struct{ error }

func (e cutError) Unwrap() error { return e.error }

func (f *File) truncated(what string, end int64) error {
	return cutError{frame.Damaged("the file is truncated: %s ends at byte %d of a file of %d", what, end, f.Size)}
}
