package container

import (
	"iter"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
)

// Note returns the note of frame i, without decoding samples. If the frame has none,
// the result has no Data. The caller owns the bytes.
func (r *Reader) Note(i int) (frame.Note, error) {
	if err := r.has(i); err != nil || r.kept != nil {
		return frame.Note{}, err
	}
	note, err := r.readNote(i)
	if err != nil {
		return frame.Note{}, Damage{Frame: i, Err: err}
	}
	return note, nil
}

func (r *Reader) readNote(i int) (frame.Note, error) {
	first := r.frames[i].first
	l, _, body, err := record.Read(r.from, r.starts[first], r.starts[first+1], new([]byte))
	switch {
	case err != nil:
		return frame.Note{}, err
	case l.Kind != record.KindFrame || l.Frame != uint64(i):
		return frame.Note{}, record.ErrIndex
	case body.Size == 0:
		return frame.Note{}, nil
	}
	stored := make([]byte, body.Size)
	if err := record.ReadAt(r.from, stored, body.Offset); err != nil {
		return frame.Note{}, err
	}
	return record.ParseNote(stored)
}

// withNotes gives the frames among parts, which are those of r, their notes.
func (r *Reader) withNotes(parts iter.Seq2[frame.Part, error]) iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		number := 0
		for part, err := range parts {
			if err == nil && part.Rows != nil && number < r.Len() {
				part.Note, err = r.Note(number)
				number++
			}
			if !yield(part, err) {
				return
			}
		}
	}
}
