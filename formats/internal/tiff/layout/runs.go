package layout

import "github.com/rmimg/rmimg/formats/internal/tiff/span"

// Runs walks the bytes of a verbatim page, joining blocks that follow each other.
type Runs struct {
	Page  *Page
	block int       // the first block that is not yet in a run
	run   span.Span // what is left of the current run
}

// Next returns where up to n of the frame's next bytes lie in the file.
func (r *Runs) Next(n int) span.Span {
	for r.block < len(r.Page.Offsets) && r.run.Len() < int64(n) {
		s := r.Page.Extent(r.block)
		if r.run.Len() == 0 {
			r.run = s
		} else if r.run.End == s.Start {
			r.run.End = s.End
		} else {
			break
		}
		r.block++
	}
	s := span.New(r.run.Start, min(r.run.End, r.run.Start+int64(n)))
	r.run.Start = s.End
	return s
}
