// Package verify checks an output against its source, for the command's --verify
// and --rm and for the C library's RMIMG_VERIFY.
package verify

import (
	"io"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// Sides is given an output as the disk holds it. It returns the two files to
// compare, one of which is that output: the .rmimg file, and its original.
type Sides func(output *io.SectionReader) (packed *io.SectionReader, original io.Reader)

// ComparisonError says that an output reached the disk, but was not found equal to
// its source.
type ComparisonError struct{ error }

func (e ComparisonError) Unwrap() error { return e.error }

// Output puts a finished output on the disk, reads it back from there, and checks
// that the .rmimg file restores the original. Call it before the output gets its
// name, so that a bad one replaces nothing.
func Output(output *os.File, sides Sides, threads int) error {
	return ReadBack(output, func(written *io.SectionReader) error {
		packed, original := sides(written)
		return rmimg.Compare(packed, packed.Size(), original, threads)
	})
}

// ReadBack is Output with another comparison, which is given what the disk holds.
func ReadBack(output *os.File, compare func(written *io.SectionReader) error) error {
	if err := atomicfile.Settle(output); err != nil {
		return err
	}
	info, err := output.Stat()
	if err != nil {
		return err
	}
	if err := compare(io.NewSectionReader(output, 0, info.Size())); err != nil {
		return ComparisonError{err}
	}
	return nil
}
