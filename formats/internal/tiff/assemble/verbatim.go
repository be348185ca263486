package assemble

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
)

// verbatimReader reads a verbatim page straight into the caller's buffer.
type verbatimReader struct {
	file blockcodec.Source
	runs layout.Runs
}

func (r *verbatimReader) Read(p []byte) (int, error) {
	s := r.runs.Next(len(p))
	if s.Len() == 0 {
		return 0, io.EOF
	}
	if err := r.file.Fill(p[:s.Len()], s.Start); err != nil {
		return 0, err
	}
	return int(s.Len()), nil
}
