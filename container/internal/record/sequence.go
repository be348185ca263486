package record

import "github.com/rmimg/rmimg/frame"

// Sequence numbers records as a writer does, and so tells a reader whether
// they come in order.
type Sequence struct {
	Frames      uint64 // how many have begun
	extras      uint64 // how many have followed the last frame
	Shape       Shape  // the shape of the last frame
	Band, Bands int    // the number of its next band, and how many it has
	Cut         bool   // it has ended early, so only the index may follow
}

// Next returns the label of the next record, which is of kind k, without its
// sizes. It reports whether such a record may come now.
func (s *Sequence) Next(k Kind) (l Label, ok bool) {
	l = Label{Kind: k, Frame: s.Frames, Ordinal: s.extras}
	inFrame := s.Band < s.Bands
	switch k {
	case KindBand, KindCut:
		l.Frame = s.Frames - 1
		l.Ordinal = uint64(s.Band)
		s.Band++
		if k == KindCut {
			s.Bands = 0
			s.Cut = true
		}
		return l, inFrame
	case KindExtra:
		s.extras++
	case KindFrame:
		s.Frames++
		s.extras = 0
	}
	return l, !inFrame && (!s.Cut || k == KindIndex)
}

// Begin takes note of the shape that a frame record has given.
func (s *Sequence) Begin(sh Shape) { s.Shape, s.Band, s.Bands = sh, 0, sh.Bands() }

// Expect checks that l is the label of a record that may come next.
func (s *Sequence) Expect(l Label) error {
	want, ok := s.Next(l.Kind)
	if !ok || want.Frame != l.Frame || want.Ordinal != l.Ordinal {
		return frame.Damaged("records are missing or out of order")
	}
	return nil
}
