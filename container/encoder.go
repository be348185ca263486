package container

import (
	"encoding/binary"
	"fmt"
	"io"
	"iter"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/pipeline"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
)

// Encoder writes files. The zero value is ready. It reuses its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	Options

	pipeline pipeline.Pipeline[encodeWorker, encodeJob]
	run      encodeRun
	frames   fromFrames
	parts    fromParts // of a recording
	earlier  chain.Earlier
	out      record.Writer
	stream   record.ToStream
	pending  []byte
}

// Append appends a file of frames to dst.
func (e *Encoder) Append(dst []byte, frames ...frame.Frame) ([]byte, error) {
	for i, f := range frames {
		if err := f.Check(); err != nil {
			return dst, fmt.Errorf("frame %d: %w", i, err)
		}
	}
	e.frames = fromFrames{rest: frames}
	err := e.encode(record.ToMemory{}, dst, Header{}, &e.frames, func() Trailer { return Trailer{} })
	if err == nil {
		dst = e.out.Pending
	}
	e.out.Pending = nil
	e.frames = fromFrames{}
	return dst, err
}

// Encode writes a file of parts to w, in one pass and in bounded memory. Each
// frame reaches w as soon as it is whole. trailer is called after the last part.
// Unless Threads is 1, w and parts are used from other goroutines, one at a time.
func (e *Encoder) Encode(w io.Writer, h Header, parts iter.Seq2[frame.Part, error], trailer func() Trailer) error {
	encode := func() error {
		next, stop := iter.Pull2(parts)
		defer stop()
		e.stream = record.ToStream{W: w}
		err := e.encode(&e.stream, e.pending[:0], h, &fromParts{pull: next}, trailer)
		e.pending = e.out.Pending
		e.stream = record.ToStream{}
		return err
	}
	if e.Threads == 1 {
		return encode()
	}
	// Every worker may call next. The runtime forbids that if next was made on a
	// goroutine that is locked to its thread, as the caller's may be.
	return pipeline.Elsewhere(encode)
}

// encode writes a file of what from supplies, after the bytes in pending.
func (e *Encoder) encode(to record.Outlet, pending []byte, h Header, from supply, trailer func() Trailer) error {
	if err := e.start(to, pending, h, from); err != nil {
		return err
	}
	defer e.earlier.Forget()
	err := e.pipeline.Run(&e.run, e.Threads)
	e.run = (encodeRun{})
	if err != nil {
		return err
	}
	return e.out.Finish(record.Trailer(trailer()))
}

// start begins a run by putting the header after the bytes in pending.
func (e *Encoder) start(to record.Outlet, pending []byte, h Header, from supply) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	if err := e.out.Start(to, pending, record.VersionedHeader{Header: record.Header(h), Version: Version}); err != nil {
		return err
	}
	e.run = encodeRun{from: from, settings: settings, kept: h.Kept, out: &e.out, earlier: &e.earlier}
	return nil
}

// encodeWorker is one goroutine's memory for encoding.
type encodeWorker struct {
	bands  band.Encoder
	extras record.ExtraEncoder
	raw    []byte
	// The band in hand and, if it may refer to that, the same band of the frame
	// before. They are in scratch memory or in the caller's frames.
	pixels, previous frame.Frame
}

// encodeJob is the encoding of one band or one extra.
type encodeJob struct {
	kind       record.Kind
	starts     bool // it is the first band of its frame
	shape      record.Shape
	head, body []byte
	note       []byte // if it starts its frame, the body of the frame's record
	raw        []byte // for the bands of chained frames: see chain.Earlier
}

// encodeRun is the stages of writing one file.
type encodeRun struct {
	from     supply
	settings effort.Settings
	kept     bool // the source is kept as bytes
	out      *record.Writer
	earlier  *chain.Earlier

	shape       record.Shape // the shape of the frame in hand
	band, bands int          // the number of its next band, and how many it has
	sinceKey    int          // how many frames it comes after a key frame
}

// begin takes up the next frame.
func (r *encodeRun) begin(info frame.Info) {
	s := record.Shape{Info: info, BandRows: band.Rows(info)}
	s.Chained = r.settings.Keyframes > 1 && s.CanChain() && !r.from.lone()
	r.sinceKey++
	if r.sinceKey == r.settings.Keyframes || !s.Follows(r.shape) {
		r.sinceKey = 0
	}
	r.shape, r.band, r.bands = s, 0, s.Bands()
}

// Fill takes the next extra or band from the supply.
func (r *encodeRun) Fill(w *encodeWorker, j *encodeJob) (weight int, ok bool, err error) {
	j.head = j.head[:0]
	j.body = j.body[:0]
	j.note = j.note[:0]
	if r.band == r.bands {
		extra, info, ok, err := r.from.next()
		if !ok || err != nil {
			return 0, false, err
		}
		if extra != nil {
			j.kind = record.KindExtra
			j.starts = false
			w.raw = append(w.raw[:0], extra...)
			return 2 * len(extra), true, nil
		}
		r.begin(info)
		j.note = record.AppendNote(j.note, r.from.note())
	}
	bandNumber := r.band
	top, info := r.shape.Band(bandNumber)
	j.kind = record.KindBand
	j.starts = bandNumber == 0
	j.shape = r.shape
	r.band++

	var valid int
	raw := &w.raw
	if r.shape.Chained {
		raw = &j.raw
	}
	*raw = (*raw)[:0]
	if w.pixels, valid, err = r.from.rows(top, info, raw); err != nil {
		return 0, false, err
	}
	// The job needs room for its body, and for the samples if they were copied.
	weight = int(info.Bytes()) + len(*raw) + len(j.note)
	if r.settings.Modelled {
		weight += int(band.EncodingBytes(info, r.shape.Chained))
	}
	if valid < int(info.Bytes()) {
		j.kind = record.KindCut
		j.head = binary.AppendUvarint(j.head, uint64(valid))
		r.band = r.bands
	} else if r.shape.Chained {
		previous := r.earlier.Exchange(r.shape, bandNumber, w.pixels, raw)
		if r.sinceKey > 0 {
			w.previous = previous
		}
	}
	return weight, true, nil
}

// Held returns 0, since an encoder has no limit to count held frames against.
func (r *encodeRun) Held() int64 { return 0 }

// Work encodes the job's extra or band.
func (r *encodeRun) Work(w *encodeWorker, j *encodeJob) error {
	pixels := w.pixels
	previous := w.previous
	w.pixels.Pix = nil
	w.previous.Pix = nil
	switch {
	case j.kind == record.KindExtra:
		w.extras.Settings = r.settings
		w.extras.Kept = r.kept
		j.head = w.extras.Append(j.head, w.raw)
	case pixels.Height > 0:
		j.head, j.body = w.bands.AppendAfter(j.head, j.body, pixels, previous, r.settings)
	}
	return nil
}

// Drain writes the job's record, after that of its frame if it is the first band.
func (r *encodeRun) Drain(j *encodeJob) error {
	if j.starts {
		if err := r.out.FrameWithNote(j.shape, j.note); err != nil {
			return err
		}
	}
	return r.out.Record(j.kind, j.head, j.body)
}
