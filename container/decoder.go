package container

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/pipeline"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/memory"
)

// Decoder reads whole files from front to back, checking every byte. The zero
// value is ready. It reuses its scratch memory between calls, and is not safe
// for concurrent use.
type Decoder struct {
	Threads int // 0 for all cores
	// MaxMemory is the most bytes that one call may allocate for samples and for
	// the coded bytes in hand. A file that needs more is a frame.ErrTooLarge. 0
	// stands for the setting of rmimg.SetMaxMemory, and a negative number for no limit.
	MaxMemory int64

	pipeline pipeline.Pipeline[decodeWorker, decodeJob]
	run      decodeRun
	sink     toSink
	frames   toFrames
	stream   *bufio.Reader
	small    []byte
	audit    record.Audit
	chain    chain.Chain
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
	in := record.Input{Stream: d.stream, Origin: r}
	if f, ok := r.(*inplace.File); ok {
		in = record.Input{Memory: f.Bytes}
	}
	if err := d.start(in); err != nil {
		return err
	}
	if open != nil {
		out, err := open(Header(d.run.header.Header))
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
	if err := d.start(record.Input{Memory: file}); err != nil {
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
	if d.run.order.Cut {
		frames = frames[:len(frames)-1]
	}
	return frames, nil
}

// start begins a run by reading the header.
func (d *Decoder) start(in record.Input) (err error) {
	in.Small = d.small
	d.audit.Reset()
	d.run = decodeRun{in: in, audit: &d.audit, chain: &d.chain, limit: memory.Limit(d.MaxMemory)}
	d.run.header, err = record.ReadHeader(&d.run.in)
	return err
}

func (d *Decoder) decode() error {
	return d.pipeline.Within(d.run.limit.Bytes(0)).Run(&d.run, d.Threads)
}

// forget lets go of the caller's memory.
func (d *Decoder) forget() {
	d.chain.Reset()
	d.small = d.run.in.Small
	d.run = decodeRun{}
	d.sink = toSink{}
	d.frames = toFrames{}
}

// decodeRun is the stages of reading one file from front to back.
type decodeRun struct {
	to     destination
	info   frame.Info // the frame in hand, in the encoding that to wants
	in     record.Input
	header record.VersionedHeader
	order  record.Sequence
	audit  *record.Audit
	chain  *chain.Chain
	limit  memory.Limit
	placed int64 // the bytes of pixels that have gone to the destination's own memory
}

// cacheBytes is about the most pixels that a processor's caches can hold.
const cacheBytes = 24 << 20

// afford checks that one job of need bytes is within the limit.
func (r *decodeRun) afford(need int64) error { return r.limit.Check(need, r.in.Offset) }

// Fill reads records up to the next extra or band, and makes a job of that.
func (r *decodeRun) Fill(w *decodeWorker, j *decodeJob) (weight int, ok bool, err error) {
	for {
		start := r.in.Offset
		frames := r.order.Frames
		inFrame := r.order.Band < r.order.Bands
		l, err := r.read(w)
		switch {
		case err != nil:
		case l.Kind == record.KindIndex:
			return 0, false, r.end(w.Head, start)
		case l.Kind == record.KindExtra:
			j.kind = record.KindExtra
			weight = len(w.Head) + record.ExtraSize(w.Head)
			if err = r.afford(int64(weight)); err == nil {
				return weight, true, nil
			}
		case l.Kind == record.KindFrame:
			if err = r.begin(w.Head, w.Body.Bytes); err == nil {
				continue
			}
		default:
			if err = r.aim(w, j, l); err == nil {
				return int(j.band.Bytes()+j.modelBytes) + l.BodySize, true, nil
			}
		}
		if inFrame {
			return 0, false, fmt.Errorf("frame %d, byte %d: %w", frames-1, start, err)
		}
		return 0, false, fmt.Errorf("after %d frames, byte %d: %w", frames, start, err)
	}
}

// peekLabel returns the next label and its size. It asks for no more bytes than the label
// has, because on a pipe more may be long in coming.
func (r *decodeRun) peekLabel() (record.Label, int, error) {
	for n := record.MinLabel; ; n++ {
		b, err := r.in.Peek(n)
		if err != nil {
			return record.Label{}, 0, err
		}
		l, size, err := record.ParseLabel(b)
		mayBeLonger := len(b) == n && n < record.MaxLabel
		if !errors.Is(err, record.ErrCut) || !mayBeLonger {
			return l, size, err
		}
	}
}

// read reads the head and body of the next record into the worker.
func (r *decodeRun) read(w *decodeWorker) (record.Label, error) {
	start := r.in.Offset
	l, size, err := r.peekLabel()
	if err == nil {
		err = r.order.Expect(l)
	}
	if err != nil {
		return l, err
	}
	if r.in.Stream != nil { // A file in memory is not copied.
		if err := r.afford(int64(l.HeadSize + l.BodySize)); err != nil {
			return l, err
		}
	}
	if w.Head, err = r.in.Take(size+l.HeadSize+checksum.Size, &w.HeadBuffer); err != nil {
		return l, err
	}
	if w.Head, err = record.CheckHead(w.Head[size:]); err != nil {
		return l, err
	}
	w.Body = band.Body{Size: l.BodySize}
	w.Body.Bytes, err = r.in.Take(l.BodySize, &w.BodyBuffer)
	if l.Kind != record.KindIndex {
		r.audit.Add(l.Kind, start, r.in.Offset, w.Head)
	}
	return l, err
}

// begin takes up the frame that head describes, and checks the note in body.
func (r *decodeRun) begin(head, body []byte) error {
	s, err := record.ParseShape(head)
	if err != nil {
		return err
	}
	if err := r.header.CheckNote(body); err != nil {
		return fmt.Errorf("the next frame: %w", err)
	}
	r.order.Begin(s)
	r.info = s.Info
	r.info.Encoding, err = r.to.begin(int(r.order.Frames-1), s.Info)
	return err
}

// aim sets up the job for a band.
func (r *decodeRun) aim(w *decodeWorker, j *decodeJob, l record.Label) (err error) {
	j.kind = l.Kind
	j.number = int(l.Frame)
	j.shape = r.order.Shape
	j.bandNumber = int(l.Ordinal)
	j.starts = l.Ordinal == 0
	j.info = r.info
	j.link = chain.Link{}
	j.far = false
	j.top, j.band = j.shape.Band(j.bandNumber)
	j.valid = int(j.band.Bytes())
	if l.Kind == record.KindCut {
		if j.valid, j.band.Height, w.Head, err = record.ParseCut(w.Head, l.BodySize, j.band); err != nil {
			return err
		}
	}
	j.pixels = frame.Frame{Info: r.info}
	j.pixels.Height = j.band.Height
	if l.Kind == record.KindBand { // No destination has memory for a cut band.
		j.pixels = r.to.rows(j.top, j.pixels.Info)
	}
	// A band in the destination's memory needs none of the decoder's, and stays there for
	// the next frame.
	var held int64
	j.modelBytes = band.ModelBytes(j.band, w.Head, l.BodySize)
	need := j.modelBytes
	if j.pixels.Pix == nil {
		need += j.pixels.Bytes() + int64(l.BodySize)
		held = j.shape.Bytes()
	} else {
		r.placed += j.pixels.Bytes()
		j.far = !j.shape.Chained && max(r.placed, j.shape.Bytes()) > cacheBytes
	}
	if err := r.afford(need); err != nil {
		return err
	}
	if j.shape.Chained && l.Kind == record.KindBand {
		j.link = r.chain.Join(j.shape, j.number, j.bandNumber, held, r.afford(need+held))
	}
	return nil
}

func (r *decodeRun) Held() int64 { return r.chain.Bytes }

// end checks the index against the records seen, and the tail.
func (r *decodeRun) end(head []byte, indexAt int64) error {
	x, err := record.ParseIndex(head)
	if err != nil || !r.audit.Agrees(x, r.header) {
		return record.ErrIndex
	}
	tail, err := r.in.Take(record.TailSize, &r.in.Small)
	if err != nil {
		return err
	}
	if record.ParseTail(tail) != indexAt {
		return record.ErrTail
	}
	more, err := r.in.Peek(1)
	if len(more) > 0 {
		return frame.Damaged("other bytes follow the end of the file, at byte %d", r.in.Offset)
	}
	return err
}

func (r *decodeRun) Work(w *decodeWorker, j *decodeJob) (err error) {
	if j.kind == record.KindExtra {
		j.raw, err = w.Extras.Decode(j.raw, w.Head)
		return err
	}
	return j.decode(w)
}

func (r *decodeRun) Drain(j *decodeJob) error { return r.to.deliver(j) }
