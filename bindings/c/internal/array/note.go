package array

import (
	"errors"
	"fmt"

	"github.com/rmimg/rmimg/frame"
)

// Note returns the note of a frame or, for Whole, the file's attributes.
func (r *Reader) Note(number int64) (frame.Note, error) {
	if number == Whole {
		attributes := r.index.Header.Attributes
		return frame.Note{Data: []byte(attributes), JSON: attributes != ""}, nil
	}
	if number < 0 || number >= int64(r.index.Len()) {
		return frame.Note{}, BadArgument("there is no frame %d: the file has %d, numbered from 0", number, r.index.Len())
	}
	return r.index.Note(int(number))
}

// CheckNote checks a note that the caller gives. what names it in the error.
func CheckNote(note frame.Note, what string) error {
	err := note.Check()
	switch {
	case err == nil:
		return nil
	case errors.Is(err, frame.ErrTooLarge):
		return fmt.Errorf("%s: %w", what, err)
	}
	return BadArgument("%s: %v", what, err)
}
