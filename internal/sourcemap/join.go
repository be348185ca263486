package sourcemap

import (
	"errors"

	"github.com/rmimg/rmimg/frame"
)

// Join is the Builder for a source that is its parts, end to end. If the size of a part is
// lost, those after it are placed from the source's end.
func Join(m *Map, s Store) error {
	var start int64
	for number := range s.Len() {
		part, err := s.Part(number)
		if err != nil {
			return joinFromEnd(m, s, number, start, err)
		}
		m.AddPart(start, part.Size, s, number, 0)
		start += part.Size
	}
	return nil
}

// joinFromEnd places the parts after the one that is lost, which starts at lostAt.
func joinFromEnd(m *Map, s Store, lost int, lostAt int64, cause error) error {
	if m.Size == 0 || !errors.Is(cause, frame.ErrDamaged) {
		return cause
	}
	m.Lost = cause
	end := m.Size
	for number := s.Len() - 1; number > lost; number-- {
		part, err := s.Part(number)
		if err != nil || end-part.Size < lostAt {
			break
		}
		end -= part.Size
		m.AddPart(end, part.Size, s, number, 0)
	}
	return nil
}
