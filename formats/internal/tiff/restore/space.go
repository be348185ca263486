package restore

import "github.com/rmimg/rmimg/formats/internal/tiff/span"

// lookahead is how many stretches of room are tried before the end of the file.
// Blocks mostly come back in the order in which they lay, so few are needed,
// and the time stays linear.
const lookahead = 16

// space hands out the room in a restored file. Only files of format 1 have free
// room; later ones get all theirs at the end.
type space struct {
	free  []span.Span
	first int   // the first of free that is still tried
	end   int64 // the size of the file so far
}

// take returns the offset of n bytes of room, which is even if even is set.
func (s *space) take(out output, n int64, even bool) (int64, error) {
	for i := s.first; i < min(s.first+lookahead, len(s.free)); i++ {
		room := &s.free[i]
		if room.Len() >= n+misalignment(room.Start, even) {
			s.first = max(s.first, i-lookahead/2)
			return claim(out, &room.Start, n, even)
		}
	}
	if s.first+lookahead < len(s.free) {
		s.first++
	}
	return claim(out, &s.end, n, even)
}

func misalignment(at int64, even bool) int64 {
	if even {
		return at & 1
	}
	return 0
}

// claim moves *next past n bytes, and returns where they start.
func claim(out output, next *int64, n int64, even bool) (int64, error) {
	pad := misalignment(*next, even)
	at := *next + pad
	*next = at + n
	return at, out.PutZeros(pad, at-pad)
}

// fill writes zeros in the room that is left.
func (s *space) fill(out output) error {
	for _, room := range s.free {
		if err := out.PutZeros(room.Len(), room.Start); err != nil {
			return err
		}
	}
	return nil
}
