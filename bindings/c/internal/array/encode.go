package array

import (
	"bytes"
	"fmt"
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

// Threads returns the threads to encode a with, if the caller allows so many.
func (a Array) Threads(allowed int) int {
	if a.Bytes() <= worthThreads {
		return 1
	}
	return allowed
}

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
	encoder := encoders.Get().(*container.Encoder)
	encoder.Options = opt.Options
	recording, err := container.StartRecording(encoder, out, container.Header{Source: uint8(formats.NPY)})
	if err != nil {
		return 0, err
	}
	from := &parts{header: header, copied: elements{window: wholeWindow(c, a), end: product(a.Shape)}}
	err = recording.Add(from.next, a.Threads(opt.Threads))
	if err == nil {
		err = recording.Finish(int64(len(header)) + a.Bytes())
	}
	recording.Release()
	encoders.Put(encoder) // This is not deferred, since an encoder that panicked is unfit for reuse.
	return len(dst) - len(out.room), err
}

// parts gives an array's NPY header, and then its frames.
type parts struct {
	header []byte   // nil once it has been given
	copied elements // for frames that cannot be coded where they lie
	number int64    // of the next frame
}

func (p *parts) next() (frame.Part, error, bool) {
	if header := p.header; header != nil {
		p.header = nil
		return frame.Part{Extra: header}, nil, true
	}
	if p.number == p.copied.frames {
		return frame.Part{}, nil, false
	}
	part := p.copied.part(p.number)
	p.number++
	return part, nil, true
}

// part returns the frame of that number: where it lies if it can be coded there, and
// else as the next elements.
func (e *elements) part(number int64) frame.Part {
	if f := e.place(number); f.Pix != nil {
		return frame.Part{Info: e.frame, Rows: &inplace.Rows{Frame: f}}
	}
	return frame.Part{Info: e.frame, Rows: e}
}

// filler writes to the caller's buffer.
type filler struct {
	room []byte
	opt  *Options
}

func (f *filler) Write(p []byte) (int, error) {
	if len(p) > len(f.room) {
		return 0, fmt.Errorf("%w for the encoded file", ErrBuffer)
	}
	f.room = f.room[copy(f.room, p):]
	return len(p), f.opt.Stopped()
}

// Part returns a as one frame, of shape (height, width) or (height, width,
// channels). An Encoder copies its rows as it reads them, unless inPlace is set and
// they are laid out as a frame's.
func (a Array) Part(inPlace bool) (frame.Part, error) {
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
	if err := c.frame.Check(); err != nil {
		return frame.Part{}, err
	}
	rows := &elements{window: wholeWindow(c, a), end: product(a.Shape)}
	if inPlace {
		return rows.part(0), nil
	}
	return frame.Part{Info: c.frame, Rows: rows}, nil
}
