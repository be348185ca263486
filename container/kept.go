package container

import (
	"bytes"
	"io"
	"sync"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kept"
)

// A kept file has only extra records, which hold its source's own bytes. Package
// kept finds the frames in those, and this file serves them like any other frames.

var errKeptFrames = frame.Damaged("a file that is kept as bytes has frames of its own")

// openKept reads the description, if the source is an image.
func (r *Reader) openKept() error {
	if len(r.frames) > 0 || r.endsCut {
		return errKeptFrames
	}
	format := kept.Format(r.Header.Source)
	starts := r.starts
	from := r.from
	if format == kept.NoImage {
		return nil
	}
	fetch := func(dst []byte, number int64) ([]byte, error) {
		if number+1 >= int64(len(starts)) {
			return dst, record.ErrIndex
		}
		w := extraWorkers.Get().(*decodeWorker)
		defer extraWorkers.Put(w)
		l, head, _, err := record.Read(from, starts[number], starts[number+1], &w.HeadBuffer)
		if err == nil && (l.Kind != record.KindExtra || l.Ordinal != uint64(number)) {
			err = record.ErrIndex
		}
		if err != nil {
			return dst, err
		}
		return w.Extras.Decode(dst, head)
	}
	d, err := kept.Find(fetch, format, int64(len(starts)-1))
	if err == nil {
		r.kept = kept.Open(d, fetch)
		r.endsCut = d.EndsCut
	}
	return err
}

// extraWorkers holds the workers that decode the pieces of kept files for Readers.
var extraWorkers = sync.Pool{New: func() any { return new(decodeWorker) }}

// decodeKept is Reader.decode for a kept image.
func (r *Reader) decodeKept(to destination, sel Selection) error {
	j := &decodeJob{kind: record.KindBand}
	for j.number = sel.First; j.number < sel.End; j.number++ {
		s, region, err := r.region(j.number, sel.Region, nil)
		if err != nil {
			return err
		}
		j.info = s.Info
		j.info.Width, j.info.Height = region.Dx(), region.Dy()
		err = r.kept.At(j.number, func(read kept.ReadFunc) (err error) {
			j.info.Encoding, err = to.begin(j.number, j.info)
			rows := j.info
			for y := 0; y < j.info.Height && err == nil; y += rows.Height {
				rows.Height = min(j.info.Height-y, kept.RowsAtOnce(rows))
				j.starts = y == 0
				j.valid = int(rows.Bytes())
				j.pixels = to.rows(y, rows)
				pixels := j.room(j.take())
				if err = read(pixels, region.Min.X, region.Min.Y+y); err == nil {
					err = to.deliver(j)
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// decodeKept is the rest of Decode, once the header has said that the file is kept.
func (d *Decoder) decodeKept(out Output) error {
	joiner := kept.Joiner{Format: kept.Format(d.run.header.Source)}
	if out.Bytes != nil || out.Sink == nil || joiner.Format == kept.NoImage {
		to := &toBytes{joiner, out.Bytes}
		if to.w == nil {
			to.w = io.Discard
		}
		d.run.to = to
		if err := d.decode(); err != nil {
			return err
		}
		return to.Finish()
	}
	s, err := startKept(&d.run)
	if err != nil {
		return err
	}
	if err := s.Send(out.Sink, s, out.Encoding); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, s)
	return err
}

// keptFrames is the rest of DecodeFrames, once the header has said that file is kept.
func (d *Decoder) keptFrames(file []byte) ([]frame.Frame, error) {
	if err := d.decodeKept(Output{}); err != nil {
		return nil, err
	}
	r, err := Open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	if r.kept == nil {
		return d.frames.frames, nil
	}
	defer r.kept.Close()
	d.frames.vouched = true // The format's reader judges what its file could hold.
	if err := r.decodeKept(&d.frames, Selection{End: r.Len()}); err != nil {
		return nil, err
	}
	return d.frames.frames, nil
}

// toBytes is the destination that writes a kept file's source.
type toBytes struct {
	kept.Joiner
	w io.Writer
}

func (d *toBytes) begin(int, frame.Info) (frame.Encoding, error) {
	return frame.Encoding{}, errKeptFrames
}

func (d *toBytes) rows(_ int, info frame.Info) frame.Frame { return frame.Frame{Info: info} }

func (d *toBytes) deliver(j *decodeJob) error {
	piece, err := d.Take(j.raw)
	if len(piece) > 0 {
		_, err = d.w.Write(piece)
	}
	return err
}

// keptStream is an io.Reader of a kept image's bytes. It runs the stages of a decodeRun
// by itself, on the caller's goroutine.
type keptStream struct {
	toBytes
	run    *decodeRun
	worker decodeWorker
	job    decodeJob
	rest   []byte // the bytes of the current piece that are not yet read
	err    error  // what Read returns once those are used up
}

// startKept reads the description, which follows the header.
func startKept(run *decodeRun) (*keptStream, error) {
	s := &keptStream{run: run}
	s.Format = kept.Format(run.header.Source)
	run.to = &s.toBytes
	_, err := s.next()
	return s, err
}

// next returns the bytes in the next record, or io.EOF once the file is known
// to be whole.
func (s *keptStream) next() ([]byte, error) {
	_, ok, err := s.run.Fill(&s.worker, &s.job)
	switch {
	case err != nil:
	case ok:
		if err = s.run.Work(&s.worker, &s.job); err == nil {
			return s.Take(s.job.raw)
		}
	default:
		if err = s.Finish(); err == nil {
			err = io.EOF
		}
	}
	return nil, err
}

func (s *keptStream) Read(p []byte) (int, error) {
	for len(s.rest) == 0 && s.err == nil {
		s.rest, s.err = s.next()
	}
	n := copy(p, s.rest)
	s.rest = s.rest[n:]
	return n, s.err
}

// peekKept is the rest of peek, once the header has said that the file is kept.
func peekKept(run *decodeRun, toFrame bool) (extra []byte, first frame.Info, err error) {
	if kept.Format(run.header.Source) == kept.NoImage {
		return nil, first, nil
	}
	s, err := startKept(run)
	if err != nil {
		return nil, first, err
	}
	first, _ = s.Info(0)
	if s.Raw != nil {
		first = *s.Raw
	}
	if toFrame || s.Raw != nil {
		return nil, first, nil
	}
	piece, err := s.next()
	if err != nil {
		return nil, first, err
	}
	return s.FirstExtra(piece), frame.Info{}, nil
}
