package tiff

import "io"

// runs walks the bytes of a verbatim page, joining blocks that follow each other.
type runs struct {
	page  *page
	block int
	run   span
}

// next returns where up to n of the frame's next bytes lie in the file.
func (r *runs) next(n int) span {
	for r.block < len(r.page.offsets) && r.run.len() < int64(n) {
		s := r.page.extent(r.block)
		if r.run.len() == 0 {
			r.run = s
		} else if r.run.end == s.start {
			r.run.end = s.end
		} else {
			break
		}
		r.block++
	}
	s := span{r.run.start, min(r.run.end, r.run.start+int64(n))}
	r.run.start = s.end
	return s
}

// verbatimReader reads a verbatim page straight into the caller's buffer.
type verbatimReader struct {
	file *file
	runs runs
}

func (r *verbatimReader) Read(p []byte) (int, error) {
	s := r.runs.next(len(p))
	if s.len() == 0 {
		return 0, io.EOF
	}
	if err := r.file.read(p[:s.len()], s.start); err != nil {
		return 0, err
	}
	return int(s.len()), nil
}
