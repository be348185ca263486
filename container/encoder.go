package container

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
)

// Encoder writes files. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	Options

	pipeline pipeline[encodeWorker, encodeJob]
	run      encodeRun
	out      writer
	pending  []byte
}

// Append appends a file of frames to dst.
func (e *Encoder) Append(dst []byte, frames ...frame.Frame) ([]byte, error) {
	for i, f := range frames {
		if err := f.Check(); err != nil {
			return dst, fmt.Errorf("frame %d: %w", i, err)
		}
	}
	err := e.encode(nil, dst, Header{}, encodeRun{frames: frames}, func() Trailer { return Trailer{} })
	if err == nil {
		dst = e.out.pending
	}
	e.out.pending = nil
	return dst, err
}

// Encode writes a file of parts to w, in one pass and in bounded memory. Each
// frame reaches w as soon as it is whole. trailer is called after the last part.
// Unless Threads is 1, w and parts are used from other goroutines, one at a time.
func (e *Encoder) Encode(w io.Writer, h Header, parts iter.Seq2[frame.Part, error], trailer func() Trailer) error {
	encode := func() error {
		next, stop := iter.Pull2(parts)
		defer stop()
		err := e.encode(w, e.pending[:0], h, encodeRun{nextPart: next}, trailer)
		e.pending, e.out.to = e.out.pending, nil
		return err
	}
	if e.Threads == 1 {
		return encode()
	}
	// Every worker may call next. The runtime forbids that if next was made on a
	// goroutine that is locked to its thread, as the caller's may be.
	return elsewhere(encode)
}

func (e *Encoder) encode(w io.Writer, pending []byte, h Header, run encodeRun, trailer func() Trailer) error {
	settings, err := e.settings()
	if err != nil {
		return err
	}
	if err := e.out.start(w, pending, h); err != nil {
		return err
	}
	run.out = &e.out
	run.settings = settings
	e.run = run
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
	pixels frame.Frame // the band in hand: in raw, or in the caller's frame
}

type encodeJob struct {
	kind       kind
	starts     bool // it is the first band of its frame
	shape      shape
	head, body []byte
}

// encodeRun is the stages of writing one file, from frames or else from parts.
type encodeRun struct {
	frames   []frame.Frame
	nextPart func() (frame.Part, error, bool)
	settings band.Settings
	out      *writer

	whole       frame.Frame
	part        frame.Part
	shape       shape
	band, bands int
	cut         bool
}

func (r *encodeRun) fill(w *encodeWorker, j *encodeJob) (weight int, ok bool, err error) {
	j.head, j.body = j.head[:0], j.body[:0]
	if r.band == r.bands {
		if ok, err = r.advance(); !ok || err != nil {
			return 0, false, err
		}
		if r.nextPart != nil && r.part.Rows == nil {
			j.kind, j.starts, w.raw = kindExtra, false, append(w.raw[:0], r.part.Extra...)
			return 2 * len(w.raw), true, nil
		}
	}
	top, info := r.shape.band(r.band)
	j.kind, j.starts, j.shape = kindBand, r.band == 0, r.shape
	r.band++
	size := int(info.Bytes())
	if r.nextPart == nil {
		w.pixels = r.whole.Crop(0, top, info.Width, info.Height)
		return size, true, nil
	}

	if w.raw, err = readUpTo(r.part.Rows, w.raw, size); err != nil {
		return 0, false, err
	}
	if valid := len(w.raw); valid < size {
		if !r.part.MayEnd {
			return 0, false, frame.Damaged("a frame ends in row %d of %d", top+valid/info.RowBytes(), r.shape.Height)
		}
		info.Height = (valid + info.RowBytes() - 1) / info.RowBytes()
		w.raw = slices.Grow(w.raw, int(info.Bytes())-valid)[:info.Bytes()]
		clear(w.raw[valid:])
		j.kind, j.head = kindCut, binary.AppendUvarint(j.head, uint64(valid))
		r.band, r.cut = r.bands, true
	}
	w.pixels = frame.Frame{Info: info, Pix: w.raw}
	return 2 * size, true, nil
}

// advance moves to the next frame or part.
func (r *encodeRun) advance() (ok bool, err error) {
	var info frame.Info
	if r.nextPart == nil {
		if len(r.frames) == 0 {
			return false, nil
		}
		r.whole, r.frames = r.frames[0], r.frames[1:]
		info = r.whole.Info
	} else {
		switch r.part, err, ok = r.nextPart(); {
		case !ok || err != nil:
			return false, err
		case r.cut:
			return false, errors.New("a part follows a frame that ended early")
		case r.part.Rows == nil && (len(r.part.Extra) == 0 || len(r.part.Extra) > frame.MaxExtra):
			return false, fmt.Errorf("a part has %d extra bytes; want 1 to %d", len(r.part.Extra), frame.MaxExtra)
		case r.part.Rows == nil:
			return true, nil
		}
		info = r.part.Info
		if err := info.Check(); err != nil {
			return false, err
		}
	}
	r.shape = shape{info, band.Rows(info)}
	r.band, r.bands = 0, r.shape.bands()
	return true, nil
}

func (r *encodeRun) work(w *encodeWorker, j *encodeJob) (err error) {
	switch {
	case j.kind == kindExtra:
		j.head, err = w.extras.append(j.head, w.raw)
	case w.pixels.Height > 0:
		j.head, j.body = w.bands.Append(j.head, j.body, w.pixels, r.settings)
	}
	w.pixels.Pix = nil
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
