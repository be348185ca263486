package files

import (
	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// camera turns a camera's buffers into a Writer's frames. A nil camera stands for a
// Writer that is given frames.
type camera struct {
	info     frame.Info
	layout   formats.RawLayout
	form     array.Form // of the unpacked samples
	unpacked []byte     // reused for each packed frame
}

// cameraOf returns nil unless opt describes a camera's buffers.
func cameraOf(opt Options) (*camera, error) {
	if opt.Raw == "" {
		if opt.Stride != 0 {
			return nil, array.BadArgument("stride needs raw")
		}
		return nil, nil
	}
	info, layout, err := formats.ParseRawLayout(opt.Raw)
	if err != nil {
		return nil, array.BadArgument("%v", err)
	}
	layout.Stride = opt.Stride
	if _, err := rawspec.Layout(layout).Resolve(info); err != nil {
		return nil, array.BadArgument("raw frame %q: %v", opt.Raw, err)
	}
	c := &camera{info: info, layout: layout}
	c.form.Shape = []int64{int64(info.Height), int64(info.Width), int64(info.Channels)}
	c.form.Type, err = array.ParseType(npyhead.Name(info.Type, info.BigEndian))
	return c, err
}

// part is a.Part for the frame that the buffer a holds. It is valid until the next call.
func (c *camera) part(a array.Array, inPlace bool) (frame.Part, error) {
	if c == nil {
		return a.Part(inPlace)
	}
	isBytes := len(a.Shape) == 1 && a.Type.Size() == 1 && (a.Strides[0] == 1 || a.Shape[0] <= 1)
	if !isBytes {
		return frame.Part{}, array.BadArgument("with raw, a buffer is one axis of adjacent bytes, and not of %v", a.Form)
	}
	f, err := c.layout.Unpack(c.unpacked, a.Memory, c.info)
	if err != nil {
		return frame.Part{}, array.BadArgument("%v", err)
	}
	if c.layout.Packing != "" {
		c.unpacked = f.Pix
	}
	strides := []int64{int64(f.Pitch()), int64(f.PixelBytes()), int64(f.Type.Size())}
	samples, err := array.New(c.form, strides, func(_, size int) ([]byte, error) { return f.Pix[:size], nil })
	if err != nil {
		return frame.Part{}, err
	}
	part, err := samples.Part(inPlace)
	part.Info.Bits = f.Bits
	return part, err
}
