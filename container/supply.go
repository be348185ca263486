package container

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/inplace"
)

// A supply gives an encoding run what it is to write: frames in memory, or the
// parts of a source file.
type supply interface {
	// next moves to the next part, and returns either its extra bytes or the
	// description of its frame. It reports whether there is one.
	next() (extra []byte, info frame.Info, ok bool, err error)
	// rows returns the band of that frame that starts at row top, in scratch if
	// it must be copied. valid is the bytes of it that the source has, and is
	// less than info.Bytes() only in the last band of a frame that ends early.
	rows(top int, info frame.Info, scratch *[]byte) (pixels frame.Frame, valid int, err error)
	// lone reports whether that frame is known to be unlike those before and after it.
	lone() bool
	// note returns that frame's note, which has passed Check.
	note() frame.Note
}

// fromFrames supplies frames that have passed Check, without copying them.
type fromFrames struct {
	before  frame.Info
	current frame.Frame
	rest    []frame.Frame
}

func (s *fromFrames) next() (extra []byte, info frame.Info, ok bool, err error) {
	if len(s.rest) == 0 {
		return nil, info, false, nil
	}
	s.before = s.current.Info
	s.current = s.rest[0]
	s.rest = s.rest[1:]
	return nil, s.current.Info, true, nil
}

func (s *fromFrames) rows(top int, info frame.Info, _ *[]byte) (frame.Frame, int, error) {
	return s.current.Crop(0, top, info.Width, info.Height), int(info.Bytes()), nil
}

func (s *fromFrames) lone() bool {
	likeBefore := geometry.Same(s.current.Info, s.before)
	likeNext := len(s.rest) > 0 && geometry.Same(s.current.Info, s.rest[0].Info)
	return !likeBefore && !likeNext
}

func (s *fromFrames) note() frame.Note { return frame.Note{} }

// fromParts supplies parts as they arrive.
type fromParts struct {
	pull    func() (frame.Part, error, bool)
	current frame.Part
	cut     bool // a frame has ended early
}

func (s *fromParts) next() (extra []byte, info frame.Info, ok bool, err error) {
	s.current, err, ok = s.pull()
	switch {
	case !ok || err != nil:
		return nil, info, false, err
	case s.cut:
		return nil, info, false, errors.New("a part follows a frame that ended early")
	case s.current.Rows != nil:
		if err := s.current.Note.Check(); err != nil {
			return nil, info, false, fmt.Errorf("a frame's note: %w", err)
		}
		return nil, s.current.Info, true, s.current.Info.Check()
	case len(s.current.Note.Data) > 0:
		return nil, info, false, errors.New("a part that is no frame has a note")
	case len(s.current.Extra) == 0 || len(s.current.Extra) > frame.MaxExtra:
		return nil, info, false, fmt.Errorf("a part has %d extra bytes; want 1 to %d", len(s.current.Extra), frame.MaxExtra)
	}
	return s.current.Extra, info, true, nil
}

func (s *fromParts) lone() bool { return false }

func (s *fromParts) note() frame.Note { return s.current.Note }

func (s *fromParts) rows(top int, info frame.Info, scratch *[]byte) (pixels frame.Frame, valid int, err error) {
	if rows, ok := s.current.Rows.(*inplace.Rows); ok {
		return rows.Frame.Crop(0, top, info.Width, info.Height), int(info.Bytes()), nil
	}
	raw, err := record.ReadUpTo(s.current.Rows, *scratch, int(info.Bytes()))
	if err != nil {
		return pixels, 0, err
	}
	valid = len(raw)
	if valid < int(info.Bytes()) {
		if !s.current.MayEnd {
			return pixels, 0, frame.Damaged("a frame ends in row %d of %d", top+valid/info.RowBytes(), s.current.Info.Height)
		}
		// Zeros complete the last row.
		s.cut = true
		info.Height = (valid + info.RowBytes() - 1) / info.RowBytes()
		raw = slices.Grow(raw, int(info.Bytes())-valid)[:info.Bytes()]
		clear(raw[valid:])
	}
	*scratch = raw
	return frame.Frame{Info: info, Pix: raw}, valid, nil
}
