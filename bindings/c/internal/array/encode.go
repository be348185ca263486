package array

import (
	"bytes"
	"io"
	"sync"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// Bound returns the most bytes that Encode can write for an array of form f.
func Bound(f Form, opt Options) (int64, error) {
	c, err := cutOf(f, opt.Channels)
	if err != nil {
		return 0, err
	}
	bound := container.Bound(c.frame, c.frames, len(npyhead.Make(f.Type.Name, f.Shape)))
	if bound >= maxBytes {
		return 0, frame.TooLarge("an array of %v", f)
	}
	return bound, nil
}

// worthThreads is the size up to which an array is encoded on the caller's thread
// alone. Waking another would take longer than it saves.
const worthThreads = 256 << 10

var encoders = sync.Pool{New: func() any { return new(container.Encoder) }}

// Encode writes a's file to the start of dst, and returns its size.
func Encode(dst []byte, a Array, opt Options) (int, error) {
	c, err := cutOf(a.Form, opt.Channels)
	if err != nil {
		return 0, err
	}
	header := npyhead.Make(a.Type.Name, a.Shape)
	out := &filler{room: dst, opt: &opt}
	if c.frames == 0 { // no image, so its file is kept as bytes
		_, err := rmimg.Compress(out, bytes.NewReader(header), rmimg.CompressOptions{All: true})
		return len(dst) - len(out.room), err
	}
	parts := func(yield func(frame.Part, error) bool) {
		if !yield(frame.Part{Extra: header}, nil) {
			return
		}
		w := newWindow(c, make([]int64, len(a.Shape)), a)
		var copied io.Reader = &elements{window: w, end: product(a.Shape)}
		for number := range c.frames {
			part := frame.Part{Info: c.frame, Rows: copied}
			if f := w.place(number); f.Pix != nil {
				part.Rows = &inplace.Rows{Frame: f}
			}
			if !yield(part, nil) {
				return
			}
		}
	}
	encoder := encoders.Get().(*container.Encoder)
	encoder.Options = opt.Options
	if a.Bytes() <= worthThreads {
		encoder.Threads = 1
	}
	err = encoder.Encode(out, container.Header{Source: uint8(formats.NPY)}, parts, func() container.Trailer {
		return container.Trailer{SourceBytes: int64(len(header)) + a.Bytes(), Exact: true}
	})
	encoders.Put(encoder) // This is not deferred, since an encoder that panicked is unfit for reuse.
	return len(dst) - len(out.room), err
}

// filler writes to the caller's buffer.
type filler struct {
	room []byte
	opt  *Options
}

func (f *filler) Write(p []byte) (int, error) {
	if len(p) > len(f.room) {
		return 0, ErrBuffer
	}
	f.room = f.room[copy(f.room, p):]
	return len(p), f.opt.Stopped()
}

// Part returns a as one frame, of shape (height, width) or (height, width,
// channels). An Encoder copies its rows as it reads them.
func (a Array) Part() (frame.Part, error) {
	if _, ok := plainTypes[a.Type.Name]; !ok {
		return frame.Part{}, frame.Unsupported("a frame of type %s; want integers or floats of up to 8 bytes", a.Type.Name)
	}
	if len(a.Shape) < 2 || len(a.Shape) > 3 || a.Bytes() == 0 {
		return frame.Part{}, BadArgument("a frame of shape %v; want (height, width) or (height, width, channels), none of them 0", a.Shape)
	}
	height, width, channels := a.Shape[0], a.Shape[1], product(a.Shape[2:])
	if max(height, width, channels) > frame.MaxSide {
		return frame.Part{}, frame.TooLarge("a frame of shape %v", a.Shape)
	}
	c := cut{a.Form, a.Type.Pixel, 1}
	c.frame.Height, c.frame.Width = int(height), int(width)
	c.frame.Channels = int(channels)
	rows := &elements{window: newWindow(c, make([]int64, len(a.Shape)), a), end: product(a.Shape)}
	return frame.Part{Info: c.frame, Rows: rows}, c.frame.Check()
}
