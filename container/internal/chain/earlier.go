package chain

import (
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
)

// Earlier is the last chained frame that an encoder has taken, band by band.
//
// No samples are copied for it, and no job waits for another. A job reads its band
// into a buffer, and trades that for the buffer with the same band of the frame
// before. The job overwrites the buffer that it got only when the job is reused. By
// then all jobs that could read that buffer are finished.
type Earlier struct {
	shape record.Shape
	bands []earlierBand
}

type earlierBand struct {
	pixels frame.Frame // in raw, or in the caller's frame
	raw    []byte
}

// Exchange takes a band of a frame, with the buffer that it may lie in, and gives
// back the one that was in its place. Bands come in order.
func (e *Earlier) Exchange(s record.Shape, bandNumber int, pixels frame.Frame, raw *[]byte) (previous frame.Frame) {
	if !s.Follows(e.shape) {
		clear(e.bands)
		e.shape = s
		e.bands = e.bands[:0]
	}
	if bandNumber == len(e.bands) {
		e.bands = append(e.bands, earlierBand{})
	}
	b := &e.bands[bandNumber]
	previous = b.pixels
	b.pixels = pixels
	b.raw, *raw = *raw, b.raw
	return previous
}

// Forget lets go of the caller's memory.
func (e *Earlier) Forget() {
	for i := range e.bands {
		e.bands[i].pixels = frame.Frame{}
	}
}
