package container

import (
	"fmt"
	"image"
	"sync"
	"sync/atomic"

	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/pipeline"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/memory"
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

// region returns the shape of frame i, and the pixels of it that want stands for.
func (r *Reader) region(i int, want image.Rectangle, scratch *[]byte) (record.Shape, image.Rectangle, error) {
	s, err := r.shape(i, scratch)
	whole := image.Rect(0, 0, s.Width, s.Height)
	switch {
	case err != nil || want == image.Rectangle{}:
		return s, whole, err
	case want.Empty() || !want.In(whole):
		return s, want, fmt.Errorf("region %d,%d,%d,%d is not inside frame %d, which is %dx%d",
			want.Min.X, want.Min.Y, want.Dx(), want.Dy(), i, s.Width, s.Height)
	}
	return s, want, nil
}

// Stream sends the selection to out as frames, in bounded memory. It reads only
// the tiles that it needs, among them those of earlier frames that they refer to.
// A threads of 0 stands for all cores.
func (r *Reader) Stream(out Output, sel Selection, threads int) error {
	return r.decode((*toSink)(&out).destination(), sel, threads)
}

// ReadRegion fills dst with the pixels of frame i from (x, y) on, in dst's
// encoding. dst gives the region's size, and has the frame's channels and type.
// It also decodes what the region depends on in earlier frames, unless the same
// region is being read of one frame after another.
func (r *Reader) ReadRegion(dst frame.Frame, i, x, y, threads int) error {
	if err := dst.Check(); err != nil {
		return err
	}
	at := image.Pt(x, y)
	sel := Selection{i, i + 1, image.Rectangle{at, at.Add(image.Pt(dst.Width, dst.Height))}}
	if err := r.has(i); err != nil {
		return err
	}
	return r.decode(&toRegion{dst}, sel, threads)
}

// regionScratch is the memory for one selection. It is pooled, because a Reader serves
// many goroutines at once.
type regionScratch struct {
	pipeline pipeline.Pipeline[decodeWorker, decodeJob]
	run      regionRun
	chain    chain.Chain
	mark     bookmark
}

var regionPool = sync.Pool{New: func() any { return new(regionScratch) }}

// decode sends a selection to a destination.
func (r *Reader) decode(to destination, sel Selection, threads int) error {
	if r.kept != nil {
		return r.decodeKept(to, sel)
	}
	s := regionPool.Get().(*regionScratch)
	s.run = regionRun{to: to, reader: r, chain: &s.chain, sel: sel, number: sel.First - 1}
	s.mark, s.run.goesOn = r.bookmarks.take(sel)
	if s.run.goesOn {
		s.run.chain = &s.mark.chain
	}
	limit := memory.Limit(r.MaxMemory).Bytes(r.size)
	err := s.pipeline.Within(limit).Run(&s.run, threads)
	if err == nil && s.run.shape.Chained && (sel.End < r.Len() || r.live) {
		s.mark.next = sel.End
		s.mark.region = sel.Region
		s.mark.bytes = s.mark.chain.Pause()
		r.bookmarks.put(s.mark, limit)
	}
	s.mark = bookmark{}
	s.run = regionRun{}
	s.chain.Reset()
	regionPool.Put(s)
	return err
}

// regionRun is the stages of reading a selection through the index.
type regionRun struct {
	to     destination
	reader *Reader
	chain  *chain.Chain
	sel    Selection
	goesOn bool // the selection starts at a bookmark, so its last frame is held too

	number int // the number of the frame in hand
	shape  record.Shape
	region image.Rectangle
	info   frame.Info // the region as a frame, in the encoding that to wants
	y      int        // the next row

	// modelBytes is the memory that the last band took for its model. Fill has not read
	// a band's head, and so supposes that the next band takes the same.
	modelBytes atomic.Int64
}

// Fill makes a job of the selected rows of the next band.
func (r *regionRun) Fill(w *decodeWorker, j *decodeJob) (weight int, ok bool, err error) {
	j.starts = r.y == r.region.Max.Y
	if j.starts {
		r.number++
		if r.number >= r.sel.End {
			return 0, false, nil
		}
		if err := r.begin(&w.HeadBuffer); err != nil {
			return 0, false, err
		}
	}
	j.kind = record.KindBand
	j.number = r.number
	j.shape = r.shape
	j.bandNumber = r.y / r.shape.BandRows
	j.info = r.info
	j.top, j.band = r.shape.Band(j.bandNumber)
	j.at = image.Pt(r.region.Min.X, r.y-j.top)
	rows := r.info
	rows.Height = min(r.region.Max.Y, j.top+j.band.Height) - r.y
	j.pixels = r.to.rows(r.y-r.region.Min.Y, rows)
	r.y += rows.Height
	j.valid = int(rows.Bytes())

	// Of the band's record, the job reads at most all. Its samples need memory
	// only if the destination has none.
	j.need = r.reader.bandBytes(j.number, j.bandNumber)
	if j.pixels.Pix == nil {
		j.need += rows.Bytes()
	}
	limit := memory.Limit(r.reader.MaxMemory)
	size := r.reader.size
	if err := limit.Check(j.need, size); err != nil {
		return 0, false, err
	}
	weight = 2*j.valid + int(r.modelBytes.Load())
	j.link = chain.Link{}
	j.last = j.number == r.sel.End-1
	if !r.shape.Chained {
		return weight, true, nil
	}
	bands := (r.region.Max.Y-1)/r.shape.BandRows - r.region.Min.Y/r.shape.BandRows + 1
	held := min(int64(bands)*int64(r.shape.BandRows*r.shape.RowBytes()), r.shape.Bytes())
	refusal := limit.Check(j.need+j.band.Bytes()+held, size)
	holdsForNextCall := r.goesOn && refusal == nil
	if holdsForNextCall || r.sel.End-r.sel.First > 1 {
		j.link = r.chain.Join(r.shape, j.number, j.bandNumber, held, refusal)
		j.last = j.last && !holdsForNextCall
	}
	weight += int(j.band.Bytes()) // The worker needs a canvas too.
	return weight, true, nil
}

func (r *regionRun) Held() int64 { return r.chain.Bytes }

// begin takes up frame r.number.
func (r *regionRun) begin(scratch *[]byte) (err error) {
	if r.shape, r.region, err = r.reader.region(r.number, r.sel.Region, scratch); err != nil {
		return err
	}
	r.y = r.region.Min.Y
	r.info = r.shape.Info
	r.info.Width, r.info.Height = r.region.Dx(), r.region.Dy()
	r.info.Encoding, err = r.to.begin(r.number, r.info)
	return err
}

func (r *regionRun) Work(w *decodeWorker, j *decodeJob) error {
	var left frame.Frame
	if j.link.Held != nil {
		defer j.link.Pass(&left)
	}
	pixels := j.take()
	defer w.Bands.Close()
	if err := r.reader.openBand(w, j.number, j.shape, j.bandNumber); err != nil {
		return err
	}
	modelBytes := w.Bands.ModelBytes(image.Rect(0, 0, j.pixels.Width, j.pixels.Height).Add(j.at))
	r.modelBytes.Store(modelBytes)
	j.need += modelBytes
	if err := memory.Limit(r.reader.MaxMemory).Check(j.need, r.reader.size); err != nil {
		return err
	}
	pixels = j.room(pixels)
	if j.link.Held != nil || w.Bands.Refers() {
		return r.reader.decodeChained(w, j, pixels, &left)
	}
	return w.Bands.Decode(pixels, j.at, j.damage)
}

func (r *regionRun) Drain(j *decodeJob) error { return r.to.deliver(j) }
