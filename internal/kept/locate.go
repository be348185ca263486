package kept

import "github.com/rmimg/rmimg/internal/sourcemap"

// Locate is the sourcemap.Builder of a kept file. The number of extras tells which are
// pieces, so a damaged description costs nothing.
func (f Format) Locate(m *sourcemap.Map, s sourcemap.Store) error {
	first := 0
	pieces := s.Len()
	if f != NoImage {
		// The description comes first, and again last if there are several pieces.
		first = 1
		pieces = max(s.Len()-2, 1)
	}
	if first+pieces > s.Len() || f != NoImage && s.Len() == 3 {
		return errPieces
	}
	for i := range pieces {
		start := int64(i) * PieceSize
		size := int64(PieceSize)
		if i == pieces-1 {
			last, err := s.Part(first + i)
			switch {
			case err == nil:
				size = last.Size
			case m.Size > start:
				size = m.Size - start
			default:
				return err
			}
		}
		if size > PieceSize || s.IsFrame(first+i) {
			return errPieces
		}
		m.AddPart(start, size, s, first+i, 0)
	}
	return nil
}
