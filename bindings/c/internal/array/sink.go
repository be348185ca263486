package array

import (
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/inplace"
)

var decoders = sync.Pool{New: func() any { return new(container.Decoder) }}

// decodeTo reads a file in memory from front to back.
func decodeTo(out container.Output, file []byte, opt Options) error {
	d := decoders.Get().(*container.Decoder)
	d.Threads = opt.Threads
	d.MaxMemory = opt.MaxMemory
	err := d.Decode(inplace.NewFile(file), func(container.Header) (container.Output, error) { return out, nil })
	decoders.Put(d) // This is not deferred, since a decoder that panicked is unfit for reuse.
	return err
}

// stopper discards bytes until the call is stopped.
type stopper struct{ opt *Options }

func (s stopper) Write(p []byte) (int, error) { return len(p), s.opt.Stopped() }

// sink is the inplace.Sink that fills a window from a run of frames.
type sink struct {
	*window
	opt    *Options
	offset int   // the file's number for the array's first frame
	number int64 // the array's number for the frame in hand
	y      int   // that frame's next row
}

func (s *sink) output() container.Output {
	return container.Output{Sink: s, Encoding: func(frame.Info) frame.Encoding { return s.box.Type.Pixel.Encoding }}
}

func (s *sink) Place(number int, info frame.Info) frame.Frame {
	if n := int64(number - s.offset); n < s.frames && geometry.Same(info, s.regionInfo()) {
		return s.place(n)
	}
	return frame.Frame{}
}

func (s *sink) Extra([]byte) error { return s.opt.Stopped() }

func (s *sink) Frame(info frame.Info) error {
	s.number++
	s.y = s.region.Min.Y
	if s.number < s.frames && !geometry.Same(info, s.regionInfo()) {
		return frame.Damaged("frame %d is not as the index describes it", s.number+int64(s.offset))
	}
	return nil
}

func (s *sink) Rows(p []byte) error {
	if s.number >= s.frames { // the start of a frame that was cut short
		return s.opt.Stopped()
	}
	rowBytes := s.regionInfo().RowBytes()
	for len(p) >= rowBytes {
		rows := 1
		if s.region.Dx() == s.frame.Width {
			rows = len(p) / rowBytes
		}
		pixel := (s.number*int64(s.frame.Height)+int64(s.y))*int64(s.frame.Width) + int64(s.region.Min.X)
		s.exchange(p[:rows*rowBytes], pixel*s.pixelElements(), true)
		p = p[rows*rowBytes:]
		s.y += rows
	}
	return s.opt.Stopped()
}
