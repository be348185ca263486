package container

import (
	"fmt"
	"image"
	"sync"

	"github.com/rmimg/rmimg/frame"
)

// Selection is some pixels of some frames.
type Selection struct {
	First, End int             // the frames from First up to End
	Region     image.Rectangle // of each; the zero value for all of it
}

// Select describes the frames that Stream would send.
func (r *Reader) Select(sel Selection) ([]frame.Info, error) {
	var infos []frame.Info
	var scratch []byte
	for i := sel.First; i < sel.End; i++ {
		s, region, err := r.region(i, sel.Region, &scratch)
		if err != nil {
			return nil, err
		}
		s.Width, s.Height = region.Dx(), region.Dy()
		infos = append(infos, s.Info)
	}
	return infos, nil
}

func (r *Reader) region(i int, want image.Rectangle, scratch *[]byte) (shape, image.Rectangle, error) {
	s, err := r.shape(i, scratch)
	switch whole := image.Rect(0, 0, s.Width, s.Height); {
	case err != nil || want == image.Rectangle{}:
		return s, whole, err
	case want.Empty() || !want.In(whole):
		return s, want, fmt.Errorf("region %d,%d,%d,%d is not inside frame %d, which is %dx%d",
			want.Min.X, want.Min.Y, want.Dx(), want.Dy(), i, s.Width, s.Height)
	}
	return s, want, nil
}

// Stream sends the selection to out as frames, in bounded memory. It reads only
// the tiles that it needs. A threads of 0 stands for all cores.
func (r *Reader) Stream(out Output, sel Selection, threads int) error {
	return runRegion(regionRun{Output: out, reader: r, sel: sel, number: sel.First - 1}, threads)
}

// ReadRegion fills dst with the pixels of frame i from (x, y) on, in dst's
// encoding. dst gives the region's size, and has the frame's channels and type.
func (r *Reader) ReadRegion(dst frame.Frame, i, x, y, threads int) error {
	if err := dst.Check(); err != nil {
		return err
	}
	at := image.Pt(x, y)
	sel := Selection{i, i + 1, image.Rectangle{at, at.Add(image.Pt(dst.Width, dst.Height))}}
	if err := r.has(i); err != nil {
		return err
	}
	return runRegion(regionRun{dst: dst, reader: r, sel: sel, number: sel.First - 1}, threads)
}

type regionScratch struct {
	pipeline pipeline[decodeWorker, regionJob]
	run      regionRun
}

var regionPool = sync.Pool{New: func() any { return new(regionScratch) }}

func runRegion(run regionRun, threads int) error {
	s := regionPool.Get().(*regionScratch)
	s.run = run
	err := s.pipeline.run(&s.run, threads)
	s.run = regionRun{}
	regionPool.Put(s)
	return err
}

type regionJob struct {
	decodeJob
	shape shape
	part  int
}

// regionRun is the stages of reading a selection, to a sink or else to dst.
type regionRun struct {
	Output
	dst    frame.Frame
	reader *Reader
	sel    Selection

	number int // of the frame in hand
	shape  shape
	region image.Rectangle
	y      int // the next row
}

func (r *regionRun) fill(w *decodeWorker, j *regionJob) (weight int, ok bool, err error) {
	if j.starts = r.y == r.region.Max.Y; j.starts {
		if r.number++; r.number >= r.sel.End {
			return 0, false, nil
		}
		if r.shape, r.region, err = r.reader.region(r.number, r.sel.Region, &w.headBuffer); err != nil {
			return 0, false, err
		}
		if r.y = r.region.Min.Y; r.Sink == nil && (r.dst.Channels != r.shape.Channels || r.dst.Type != r.shape.Type) {
			return 0, false, fmt.Errorf("frame %d has %d channels of %v, not %d of %v",
				r.number, r.shape.Channels, r.shape.Type, r.dst.Channels, r.dst.Type)
		}
	}
	j.kind, j.number, j.shape, j.part = kindBand, r.number, r.shape, r.y/r.shape.bandRows
	j.top, j.band = r.shape.band(j.part)
	j.at = image.Pt(r.region.Min.X, r.y-j.top)
	rows := min(r.region.Max.Y, j.top+j.band.Height) - r.y

	j.info = r.shape.Info
	j.info.Width, j.info.Height = r.region.Dx(), r.region.Dy()
	if r.Encoding != nil {
		j.info.Encoding = r.Encoding(j.info)
	}
	if r.Sink == nil {
		j.pixels = r.dst.Crop(0, r.y-r.region.Min.Y, r.dst.Width, rows)
	} else {
		j.pixels = frame.Frame{Info: j.info}
		j.pixels.Height = rows
	}
	r.y, j.valid = r.y+rows, int(j.pixels.Bytes())
	return 2 * j.valid, true, nil
}

func (r *regionRun) work(w *decodeWorker, j *regionJob) error {
	if err := r.reader.fetch(w, j.number, j.shape, j.part); err != nil {
		return err
	}
	return j.decode(w)
}

func (r *regionRun) drain(j *regionJob) error { return j.send(r.Sink) }
