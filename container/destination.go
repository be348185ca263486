package container

import (
	"fmt"
	"io"
	"unsafe"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/memory"
)

// A destination takes what a run decodes: a sink, a list of frames, or one
// region's buffer. Each method is called in the file's order, and never twice
// at once, but deliver may run beside the other two.
type destination interface {
	// begin announces frame number, or the region of it that is wanted. It
	// returns the encoding that the samples are to have.
	begin(number int, info frame.Info) (frame.Encoding, error)
	// rows returns the memory for rows of that frame from y on, which info
	// describes. If it has no Pix, the job decodes to memory of its own.
	rows(y int, info frame.Info) frame.Frame
	// deliver takes a finished job.
	deliver(j *decodeJob) error
}

// Output is where Decode and Stream send a file's parts.
type Output struct {
	Sink frame.Sink
	// Encoding, if not nil, picks each frame's encoding in place of its source's.
	Encoding func(frame.Info) frame.Encoding
	// Bytes, if not nil, takes the source of a kept file from Decode. Without it,
	// Sink gets the parts that those bytes hold, if they are an image.
	Bytes io.Writer
}

// toSink is the destination that passes parts on, a band at a time.
type toSink Output

func (d *toSink) begin(_ int, info frame.Info) (frame.Encoding, error) {
	if d.Encoding == nil {
		return info.Encoding, nil
	}
	return d.Encoding(info), nil
}

func (d *toSink) rows(_ int, info frame.Info) frame.Frame { return frame.Frame{Info: info} }

func (d *toSink) deliver(j *decodeJob) error {
	if d.Sink == nil { // the caller only wants the file checked
		return nil
	}
	if j.kind == record.KindExtra {
		return d.Sink.Extra(j.raw)
	}
	if j.starts {
		if err := d.Sink.Frame(j.info); err != nil {
			return err
		}
	}
	if j.valid == 0 {
		return nil
	}
	if j.placed {
		return d.Sink.Rows(nil)
	}
	return d.Sink.Rows(j.raw[:j.valid])
}

// destination returns d or, if the sink has memory for its frames, a destination that
// decodes straight into that.
func (d *toSink) destination() destination {
	if sink, ok := d.Sink.(inplace.Sink); ok {
		return &toPlaces{toSink: d, sink: sink}
	}
	return d
}

// toPlaces is the destination for a sink that has memory for its frames.
type toPlaces struct {
	*toSink
	sink  inplace.Sink
	place frame.Frame // the memory for the frame in hand; it may have no Pix
}

func (d *toPlaces) begin(number int, info frame.Info) (_ frame.Encoding, err error) {
	info.Encoding, err = d.toSink.begin(number, info)
	d.place = d.sink.Place(number, info)
	return info.Encoding, err
}

func (d *toPlaces) rows(y int, info frame.Info) frame.Frame {
	if d.place.Pix == nil {
		return frame.Frame{Info: info}
	}
	return d.place.Crop(0, y, info.Width, info.Height)
}

// toFrames is the destination that collects whole frames in memory.
type toFrames struct {
	offered   []frame.Frame // the caller's frames, whose memory is used where it fits
	frames    []frame.Frame
	fileSize  int64
	limit     memory.Limit
	allocated int64
	vouched   bool // the frames are known to be real, whatever fileSize is
}

func (d *toFrames) begin(number int, info frame.Info) (frame.Encoding, error) {
	var f frame.Frame
	if number < len(d.offered) {
		f = d.offered[number]
	}
	if geometry.Same(f.Info, info) && f.Check() == nil {
		info.Encoding = f.Encoding
	} else {
		info.Encoding = frame.Encoding{}
		f.Stride = 0
		f.Pix = f.Pix[:0]
		// A frame that the file cannot hold is cut or false. It gets no memory,
		// but its bands are still checked.
		size := info.Bytes()
		if d.vouched || record.CouldHold(d.fileSize, info) {
			if err := d.claim(size, cap(f.Pix)); err != nil {
				return info.Encoding, err
			}
			f.Pix = buffer.Resize(f.Pix, int(size))
		}
	}
	if n := len(d.frames); n == cap(d.frames) { // The list counts too, since frames may be tiny.
		if err := d.claim(int64(2*n+1)*int64(unsafe.Sizeof(f)), 0); err != nil {
			return info.Encoding, err
		}
		d.frames = append(make([]frame.Frame, 0, 2*n+1), d.frames...)
	}
	f.Info = info
	d.frames = append(d.frames, f)
	return info.Encoding, nil
}

// claim counts size bytes against the limit, unless there is room for them already.
func (d *toFrames) claim(size int64, room int) error {
	if size <= int64(room) {
		return nil
	}
	d.allocated += size
	return d.limit.Check(d.allocated, d.fileSize)
}

func (d *toFrames) rows(y int, info frame.Info) frame.Frame {
	if f := d.frames[len(d.frames)-1]; len(f.Pix) > 0 {
		return f.Crop(0, y, info.Width, info.Height)
	}
	return frame.Frame{Info: info}
}

func (d *toFrames) deliver(*decodeJob) error { return nil }

// toRegion is the destination that fills the caller's buffer for one region.
type toRegion struct{ frame.Frame }

func (d *toRegion) begin(number int, info frame.Info) (frame.Encoding, error) {
	if d.Channels != info.Channels || d.Type != info.Type {
		return d.Encoding, fmt.Errorf("frame %d has %d channels of %v, not %d of %v", number, info.Channels, info.Type, d.Channels, d.Type)
	}
	return d.Encoding, nil
}

func (d *toRegion) rows(y int, info frame.Info) frame.Frame {
	return d.Crop(0, y, info.Width, info.Height)
}

func (d *toRegion) deliver(*decodeJob) error { return nil }
