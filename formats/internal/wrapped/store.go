package wrapped

import (
	"cmp"
	"errors"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// contentStore is the sourcemap.Store of a content.
type contentStore struct {
	outer    *place.Cursor
	wrapping *place.Cursor
	parts    []contentPart
	// lost is the damage that ended the parts early. An extra that fails with it then
	// stands for all that are missing.
	lost error
}

// contentPart is a frame of the outer file, or else the bytes of an extra.
type contentPart struct {
	frame int
	extra *place.Cursor
}

func (s *contentStore) addExtra(number int, start, end int64) {
	extra := s.outer.Inner()
	extra.AddPart(number, start, end)
	s.parts = append(s.parts, contentPart{extra: extra})
}

// split deals the outer file's parts after the first to the wrapping and the content.
func (s *contentStore) split() error {
	begun := false
	for number := 1; number < s.outer.Store.Len(); number++ {
		var err error
		begun, err = s.take(number, begun)
		if errors.Is(err, frame.ErrDamaged) {
			s.lost = err
			break
		}
		if err != nil {
			return err
		}
	}
	if begun {
		s.lost = cmp.Or(s.lost, errMalformed)
		s.parts = s.parts[:len(s.parts)-1]
	}
	if s.lost != nil {
		s.parts = append(s.parts, contentPart{extra: s.outer.Inner()})
	}
	return nil
}

// take deals one part. begun says that the content's last extra is not complete, and the
// result says the same afterwards.
func (s *contentStore) take(number int, begun bool) (bool, error) {
	if s.outer.Store.IsFrame(number) {
		if begun {
			return true, errMalformed
		}
		s.parts = append(s.parts, contentPart{frame: number})
		return false, nil
	}
	part, err := s.outer.Store.Part(number)
	if err != nil {
		return begun, err
	}
	kind, err := s.outer.Kind(number)
	switch {
	case err != nil:
		return begun, err
	case part.Size < 2:
		return begun, errMalformed
	case begun:
		extra := s.parts[len(s.parts)-1].extra
		if kind != kindContent || extra.Size()+part.Size-1 > frame.MaxExtra {
			return true, errMalformed
		}
		extra.AddPart(number, 1, part.Size)
	case kind == kindContent || kind == kindBegun:
		s.addExtra(number, 1, part.Size)
	case kind == kindWrapping:
		s.wrapping.AddPart(number, 1, part.Size)
	default:
		return false, errMalformed
	}
	return kind == kindBegun, nil
}

func (s *contentStore) Len() int { return len(s.parts) }

func (s *contentStore) IsFrame(number int) bool { return s.parts[number].extra == nil }

func (s *contentStore) isLost(number int) bool { return s.lost != nil && number == len(s.parts)-1 }

func (s *contentStore) Part(number int) (sourcemap.Part, error) {
	part := s.parts[number]
	switch {
	case s.isLost(number):
		return sourcemap.Part{}, s.lost
	case part.extra == nil:
		return s.outer.Store.Part(part.frame)
	}
	return sourcemap.Part{Size: part.extra.Size()}, nil
}

func (s *contentStore) ReadPart(number int, p []byte, offset int64) error {
	part := s.parts[number]
	switch {
	case s.isLost(number):
		return s.lost
	case part.extra == nil:
		return s.outer.Store.ReadPart(part.frame, p, offset)
	}
	_, err := part.extra.ReadAt(p, offset)
	return err
}
