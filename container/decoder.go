package container

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// Decoder reads whole files from front to back, checking every byte. The zero
// value is ready. It keeps its scratch memory between calls, and is not safe
// for concurrent use.
type Decoder struct {
	Threads int // 0 for all cores

	pipeline pipeline[decodeWorker, decodeJob]
	run      decodeRun
	stream   *bufio.Reader
	small    []byte
}

// Output is where Decode sends a file's parts.
type Output struct {
	Sink frame.Sink
	// Encoding, if not nil, picks each frame's encoding in place of its source's.
	Encoding func(frame.Info) frame.Encoding
}

// Decode reads a file in one pass and in bounded memory. It calls open once it
// has the header. What reaches the sink has passed its own checksums, but the
// file is known to be whole only when Decode returns.
func (d *Decoder) Decode(r io.Reader, open func(Header) (Output, error)) error {
	if d.stream == nil {
		d.stream = bufio.NewReaderSize(nil, 4096)
	}
	d.stream.Reset(r)
	defer d.stream.Reset(nil)
	_, err := d.decode(decodeRun{in: input{stream: d.stream}}, open)
	return err
}

// DecodeFrames returns the frames of a file in memory, in the storage of dst.
//
// If dst[i] has the size, channels and type of frame i and passes Check, the
// frame is written to its Pix with its Stride and Encoding. Otherwise the frame
// is little-endian and without padding, in dst[i].Pix if that has the capacity.
func (d *Decoder) DecodeFrames(dst []frame.Frame, file []byte) ([]frame.Frame, error) {
	return d.decode(decodeRun{in: input{memory: file}, offered: dst, frames: dst[:0]}, nil)
}

func (d *Decoder) decode(run decodeRun, open func(Header) (Output, error)) (_ []frame.Frame, err error) {
	d.run = run
	r := &d.run
	r.in.small = d.small
	defer func() { d.small, d.run = r.in.small, decodeRun{} }()
	if r.header, err = readHeader(&r.in); err != nil {
		return nil, err
	}
	if open != nil {
		if r.Output, err = open(r.header); err != nil {
			return nil, err
		}
	}
	if err := d.pipeline.run(r, d.Threads); err != nil {
		return nil, err
	}
	if r.order.cut && open == nil {
		r.frames = r.frames[:len(r.frames)-1]
	}
	return r.frames, nil
}

// decodeRun is the stages of reading one file, to a sink or else to frames.
type decodeRun struct {
	Output
	offered, frames []frame.Frame

	in      input
	header  Header
	order   sequence
	entries uint32 // the checksum of what the index should list
	entry   [binary.MaxVarintLen64]byte
}

func (r *decodeRun) fill(w *decodeWorker, j *decodeJob) (weight int, ok bool, err error) {
	for {
		start, frames, inFrame := r.in.offset, r.order.frames, r.order.band < r.order.bands
		l, err := r.read(w)
		switch {
		case err != nil:
		case l.kind == kindIndex:
			return 0, false, r.end(w.head, start)
		case l.kind == kindExtra:
			j.kind = kindExtra
			return 2 * len(w.head), true, nil
		case l.kind == kindFrame:
			if err = r.begin(w.head); err == nil {
				continue
			}
		default:
			if err = r.aim(w, j, l); err == nil {
				return int(j.band.Bytes()) + l.bodySize, true, nil
			}
		}
		if inFrame {
			return 0, false, fmt.Errorf("frame %d, byte %d: %w", frames-1, start, err)
		}
		return 0, false, fmt.Errorf("after %d frames, byte %d: %w", frames, start, err)
	}
}

// read puts the next record in the worker's hands.
func (r *decodeRun) read(w *decodeWorker) (label, error) {
	start := r.in.offset
	l, size, err := label{}, 0, errCut
	// Ask for no more than the label has: on a pipe, more may be long in coming.
	for n := minLabel; n <= maxLabel && errors.Is(err, errCut); n++ {
		var b []byte
		if b, err = r.in.peek(n); err == nil {
			if l, size, err = parseLabel(b); len(b) < n {
				break
			}
		}
	}
	if err == nil {
		err = r.order.expect(l)
	}
	if err != nil {
		return l, err
	}
	if w.head, err = r.in.take(size+l.headSize+checksum.Size, &w.headBuffer); err != nil {
		return l, err
	}
	if w.head, err = checkHead(w.head[size:]); err != nil {
		return l, err
	}
	w.body = band.Body{Size: l.bodySize}
	if w.body.Bytes, err = r.in.take(l.bodySize, &w.bodyBuffer); l.kind != kindIndex {
		r.entries = checksum.Update(r.entries, appendEntry(r.entry[:0], l.kind, r.in.offset-start))
	}
	return l, err
}

func (r *decodeRun) begin(head []byte) error {
	s, err := parseShape(head)
	if err != nil {
		return err
	}
	if r.order.begin(s); r.Sink != nil {
		return nil
	}
	var f frame.Frame
	if len(r.frames) < len(r.offered) {
		f = r.offered[len(r.frames)]
	}
	if f.Width == s.Width && f.Height == s.Height && f.Channels == s.Channels && f.Type == s.Type && f.Check() == nil {
		s.Encoding = f.Encoding
	} else {
		s.Encoding, f.Stride, f.Pix = frame.Encoding{}, 0, f.Pix[:0]
		// A frame that the file cannot hold is cut or false. Its bands are still checked.
		if size := s.Bytes(); s.fitsIn(int64(len(r.in.memory))) {
			if int64(int(size)) != size {
				return frame.TooLarge("a frame of %d bytes does not fit in memory", size)
			}
			f.Pix = buffer.Resize(f.Pix, int(size))
		}
	}
	f.Info = s.Info
	r.frames = append(r.frames, f)
	return nil
}

// aim sets up the job for a band.
func (r *decodeRun) aim(w *decodeWorker, j *decodeJob, l label) (err error) {
	s := r.order.shape
	j.kind, j.number, j.starts, j.info, j.at = l.kind, int(l.frame), l.part == 0, s.Info, image.Point{}
	j.top, j.band = s.band(int(l.part))
	if j.valid = int(j.band.Bytes()); l.kind == kindCut {
		if j.valid, j.band.Height, w.head, err = parseCut(w.head, l.bodySize, j.band); err != nil {
			return err
		}
	}
	j.pixels = frame.Frame{Info: j.band}
	if r.Encoding != nil {
		j.info.Encoding = r.Encoding(j.info)
		j.pixels.Encoding = j.info.Encoding
	}
	if r.Sink == nil && l.kind == kindBand {
		if f := r.frames[j.number]; len(f.Pix) > 0 {
			j.pixels = f.Crop(0, j.top, j.band.Width, j.band.Height)
		}
	}
	return nil
}

// end checks the index against the records seen, and the tail.
func (r *decodeRun) end(head []byte, indexAt int64) error {
	_, source, entries, err := parseIndex(head)
	if err != nil || source != r.header.Source || checksum.Update(0, entries) != r.entries {
		return errIndex
	}
	tail, err := r.in.take(tailSize, &r.in.small)
	if err != nil {
		return err
	}
	if parseTail(tail) != indexAt {
		return errTail
	}
	more, err := r.in.peek(1)
	if len(more) > 0 {
		return frame.Damaged("other bytes follow the end of the file, at byte %d", r.in.offset)
	}
	return err
}

func (r *decodeRun) work(w *decodeWorker, j *decodeJob) (err error) {
	if j.kind == kindExtra {
		j.raw, err = w.extras.decode(j.raw, w.head)
		return err
	}
	return j.decode(w)
}

func (r *decodeRun) drain(j *decodeJob) error { return j.send(r.Sink) }
