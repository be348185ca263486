package container

import "github.com/rmimg/rmimg/frame"

// earlierBands is the last chained frame that an encoder has taken, band by band.
//
// No samples are copied for it, and no job waits for another. A job reads its band
// into a buffer, and trades that for the buffer with the same band of the frame
// before. The job overwrites that one only when it is used again, and by then it
// and all jobs before it are finished.
type earlierBands struct {
	shape shape
	bands []earlierBand
}

type earlierBand struct {
	pixels frame.Frame // in raw, or in the caller's frame
	raw    []byte
}

// exchange takes a band of a frame, with the buffer that it may lie in, and gives
// back the one that was in its place. Bands come in order.
func (e *earlierBands) exchange(s shape, part int, pixels frame.Frame, raw *[]byte) (previous frame.Frame) {
	if !s.follows(e.shape) {
		clear(e.bands)
		e.shape, e.bands = s, e.bands[:0]
	}
	if part == len(e.bands) {
		e.bands = append(e.bands, earlierBand{})
	}
	b := &e.bands[part]
	previous, b.pixels, b.raw, *raw = b.pixels, pixels, *raw, b.raw
	return previous
}

// forget lets go of the caller's memory.
func (e *earlierBands) forget() {
	for i := range e.bands {
		e.bands[i].pixels = frame.Frame{}
	}
}
