package container

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/memory"
)

// Decoder reads whole files from front to back, checking every byte. The zero
// value is ready. It keeps its scratch memory between calls, and is not safe
// for concurrent use.
type Decoder struct {
	Threads int // 0 for all cores
	// MaxMemory is the most bytes that one call may allocate for samples and for
	// the coded bytes in hand. A file that needs more is a frame.ErrTooLarge. 0
	// stands for the setting of rmimg.SetMaxMemory, and a negative number for no limit.
	MaxMemory int64

	pipeline pipeline[decodeWorker, decodeJob]
	run      decodeRun
	sink     toSink
	frames   toFrames
	stream   *bufio.Reader
	small    []byte
	audit    audit
	chain    chain
}

// Decode reads a file in one pass and in bounded memory: some bands, and one frame
// if the next may refer to it. It calls open once it has the header; if open is
// nil, the file is only checked. What reaches the sink has passed its own
// checksums, but the file is known to be whole only when Decode returns.
func (d *Decoder) Decode(r io.Reader, open func(Header) (Output, error)) error {
	if d.stream == nil {
		d.stream = bufio.NewReaderSize(nil, 4096)
	}
	d.stream.Reset(r)
	defer d.stream.Reset(nil)
	defer d.forget()
	in := input{stream: d.stream, origin: r}
	if f, ok := r.(*inplace.File); ok {
		in = input{memory: f.Bytes}
	}
	if err := d.start(in); err != nil {
		return err
	}
	if open != nil {
		out, err := open(d.run.header.Header)
		if err != nil {
			return err
		}
		d.sink = toSink(out)
	}
	if d.run.header.Kept {
		return d.decodeKept(Output(d.sink))
	}
	d.run.to = d.sink.destination()
	return d.decode()
}

// DecodeFrames returns the frames of a file in memory, in the storage of dst.
//
// If dst[i] has the size, channels and type of frame i and passes Check, the
// frame is written to its Pix with its Stride and Encoding. Otherwise the frame
// is little-endian and without padding, in dst[i].Pix if that has the capacity.
func (d *Decoder) DecodeFrames(dst []frame.Frame, file []byte) ([]frame.Frame, error) {
	defer d.forget()
	if err := d.start(input{memory: file}); err != nil {
		return nil, err
	}
	d.frames = toFrames{offered: dst, frames: dst[:0], fileSize: int64(len(file)), limit: d.run.limit}
	if d.run.header.Kept {
		return d.keptFrames(file)
	}
	d.run.to = &d.frames
	if err := d.decode(); err != nil {
		return nil, err
	}
	frames := d.frames.frames
	if d.run.order.cut {
		frames = frames[:len(frames)-1]
	}
	return frames, nil
}

// start begins a run by reading the header.
func (d *Decoder) start(in input) (err error) {
	in.small = d.small
	d.audit.reset()
	d.run = decodeRun{in: in, audit: &d.audit, chain: &d.chain, limit: memory.Limit(d.MaxMemory)}
	d.run.header, err = readHeader(&d.run.in)
	return err
}

func (d *Decoder) decode() error {
	return d.pipeline.within(d.run.limit.Bytes(0)).run(&d.run, d.Threads)
}

// forget lets go of the caller's memory.
func (d *Decoder) forget() {
	d.chain.reset()
	d.small, d.run, d.sink, d.frames = d.run.in.small, decodeRun{}, toSink{}, toFrames{}
}

// decodeRun is the stages of reading one file from front to back.
type decodeRun struct {
	to     destination
	info   frame.Info // the frame in hand, in the encoding that to wants
	in     input
	header header
	order  sequence
	audit  *audit
	chain  *chain
	limit  memory.Limit
	placed int64 // bytes of pixels that have gone to the destination's own memory
}

// cacheBytes is about the most pixels that a processor's caches can keep.
const cacheBytes = 24 << 20

// afford checks that one job of need bytes is within the limit.
func (r *decodeRun) afford(need int64) error { return r.limit.Check(need, r.in.offset) }

func (r *decodeRun) fill(w *decodeWorker, j *decodeJob) (weight int, ok bool, err error) {
	for {
		start, frames, inFrame := r.in.offset, r.order.frames, r.order.band < r.order.bands
		l, err := r.read(w)
		switch {
		case err != nil:
		case l.kind == kindIndex:
			return 0, false, r.end(w.head, start)
		case l.kind == kindExtra:
			j.kind, weight = kindExtra, len(w.head)+extraSize(w.head)
			if err = r.afford(int64(weight)); err == nil {
				return weight, true, nil
			}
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
	if err := r.afford(int64(l.headSize + l.bodySize)); err != nil && r.in.stream != nil {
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
		r.audit.add(l.kind, start, r.in.offset, w.head)
	}
	return l, err
}

// begin takes up the frame that head describes.
func (r *decodeRun) begin(head []byte) error {
	s, err := parseShape(head)
	if err != nil {
		return err
	}
	r.order.begin(s)
	r.info = s.Info
	r.info.Encoding, err = r.to.begin(int(r.order.frames-1), s.Info)
	return err
}

// aim sets up the job for a band.
func (r *decodeRun) aim(w *decodeWorker, j *decodeJob, l label) (err error) {
	j.kind, j.number, j.shape, j.part = l.kind, int(l.frame), r.order.shape, int(l.part)
	j.starts, j.info, j.link, j.far = l.part == 0, r.info, link{}, false
	j.top, j.band = j.shape.band(j.part)
	if j.valid = int(j.band.Bytes()); l.kind == kindCut {
		if j.valid, j.band.Height, w.head, err = parseCut(w.head, l.bodySize, j.band); err != nil {
			return err
		}
	}
	j.pixels = frame.Frame{Info: r.info}
	if j.pixels.Height = j.band.Height; l.kind == kindBand { // no destination keeps a cut frame in place
		j.pixels = r.to.rows(j.top, j.pixels.Info)
	}
	var need, held int64 // a band in the destination's memory stays there for the next frame
	if j.pixels.Pix == nil {
		need, held = j.pixels.Bytes()+int64(l.bodySize), j.shape.Bytes()
		if err := r.afford(need); err != nil {
			return err
		}
	} else {
		r.placed += j.pixels.Bytes()
		j.far = !j.shape.chained && max(r.placed, j.shape.Bytes()) > cacheBytes
	}
	if j.shape.chained && l.kind == kindBand {
		j.link = r.chain.join(j.shape, j.number, j.part, held, r.afford(need+held))
	}
	return nil
}

func (r *decodeRun) held() int64 { return r.chain.bytes }

// end checks the index against the records seen, and the tail.
func (r *decodeRun) end(head []byte, indexAt int64) error {
	if x, err := parseIndex(head); err != nil || !r.audit.agrees(x, r.header) {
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

func (r *decodeRun) drain(j *decodeJob) error { return r.to.deliver(j) }
