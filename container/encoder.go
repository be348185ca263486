package container

import (
	"encoding/binary"
	"fmt"
	"io"
	"iter"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
)

// Encoder writes files. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	Options

	pipeline pipeline[encodeWorker, encodeJob]
	run      encodeRun
	frames   fromFrames
	earlier  earlierBands
	out      writer
	stream   toStream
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
	err := e.encode(toMemory{}, dst, Header{}, &e.frames, func() Trailer { return Trailer{} })
	if err == nil {
		dst = e.out.pending
	}
	e.out.pending, e.frames = nil, fromFrames{}
	return dst, err
}

// Encode writes a file of parts to w, in one pass and in bounded memory. Each
// frame reaches w as soon as it is whole. trailer is called after the last part.
// Unless Threads is 1, w and parts are used from other goroutines, one at a time.
func (e *Encoder) Encode(w io.Writer, h Header, parts iter.Seq2[frame.Part, error], trailer func() Trailer) error {
	encode := func() error {
		next, stop := iter.Pull2(parts)
		defer stop()
		e.stream = toStream{w}
		err := e.encode(&e.stream, e.pending[:0], h, &fromParts{pull: next}, trailer)
		e.pending, e.stream = e.out.pending, toStream{}
		return err
	}
	if e.Threads == 1 {
		return encode()
	}
	// Every worker may call next. The runtime forbids that if next was made on a
	// goroutine that is locked to its thread, as the caller's may be.
	return elsewhere(encode)
}

func (e *Encoder) encode(to outlet, pending []byte, h Header, from supply, trailer func() Trailer) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	if err := e.out.start(to, pending, header{h, Version}); err != nil {
		return err
	}
	e.run = encodeRun{from: from, settings: settings, out: &e.out, earlier: &e.earlier}
	defer e.earlier.forget()
	err = e.pipeline.run(&e.run, e.Threads)
	if e.run = (encodeRun{}); err != nil {
		return err
	}
	return e.out.finish(trailer())
}

type encodeWorker struct {
	bands  band.Encoder
	extras extraEncoder
	raw    []byte
	// The band in hand and, if it may refer to that, the same band of the frame
	// before. They are in scratch memory or in the caller's frames.
	pixels, previous frame.Frame
}

type encodeJob struct {
	kind       kind
	starts     bool // it is the first band of its frame
	shape      shape
	head, body []byte
	raw        []byte // for the bands of chained frames: see earlierBands
}

// encodeRun is the stages of writing one file.
type encodeRun struct {
	from     supply
	settings effort.Settings
	out      *writer
	earlier  *earlierBands

	shape       shape // of the frame in hand
	band, bands int   // its next band, and how many it has
	sinceKey    int   // how many frames it comes after a key frame
}

// begin takes up the next frame.
func (r *encodeRun) begin(info frame.Info) {
	s := shape{Info: info, bandRows: band.Rows(info)}
	s.chained = r.settings.Keyframes > 1 && s.canChain() && !r.from.lone()
	if r.sinceKey++; r.sinceKey == r.settings.Keyframes || !s.follows(r.shape) {
		r.sinceKey = 0
	}
	r.shape, r.band, r.bands = s, 0, s.bands()
}

func (r *encodeRun) fill(w *encodeWorker, j *encodeJob) (weight int, ok bool, err error) {
	j.head, j.body = j.head[:0], j.body[:0]
	if r.band == r.bands {
		extra, info, ok, err := r.from.next()
		if !ok || err != nil {
			return 0, false, err
		}
		if extra != nil {
			j.kind, j.starts, w.raw = kindExtra, false, append(w.raw[:0], extra...)
			return 2 * len(extra), true, nil
		}
		r.begin(info)
	}
	part := r.band
	top, info := r.shape.band(part)
	j.kind, j.starts, j.shape = kindBand, part == 0, r.shape
	r.band++

	var valid int
	raw := &w.raw
	if r.shape.chained {
		raw = &j.raw
	}
	*raw = (*raw)[:0]
	if w.pixels, valid, err = r.from.rows(top, info, raw); err != nil {
		return 0, false, err
	}
	// The job needs room for its body, and for the samples if they were copied.
	weight = int(info.Bytes()) + len(*raw)
	if valid < int(info.Bytes()) {
		j.kind, j.head, r.band = kindCut, binary.AppendUvarint(j.head, uint64(valid)), r.bands
	} else if r.shape.chained {
		if previous := r.earlier.exchange(r.shape, part, w.pixels, raw); r.sinceKey > 0 {
			w.previous = previous
		}
	}
	return weight, true, nil
}

func (r *encodeRun) held() int64 { return 0 } // an encoder has no limit to count them against

func (r *encodeRun) work(w *encodeWorker, j *encodeJob) (err error) {
	pixels, previous := w.pixels, w.previous
	w.pixels.Pix, w.previous.Pix = nil, nil
	switch {
	case j.kind == kindExtra:
		j.head, err = w.extras.append(j.head, w.raw)
	case pixels.Height > 0:
		j.head, j.body = w.bands.AppendAfter(j.head, j.body, pixels, previous, r.settings)
	}
	return err
}

func (r *encodeRun) drain(j *encodeJob) error {
	if j.starts {
		if err := r.out.frame(j.shape); err != nil {
			return err
		}
	}
	return r.out.record(j.kind, j.head, j.body)
}
