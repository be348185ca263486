package container

import (
	"errors"
	"image"
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/memory"
)

// survey is what is left of a file, found by decoding all of it.
type survey struct {
	scanner
	header     header
	hasHeader  bool // it is sound, or mended
	fromIndex  bool // the header is lost, and the index gave what it repeats of it
	trailer    Trailer
	hasRecords bool
	hasExtras  bool
	ended      bool // the index was found, so no record is missing unnoticed
	damage     []Damage

	// groups are in rising order, and are listed only for Recover and for a kept
	// file. The last holds the extra records after the last frame, if the index was found.
	groups     []*group
	listGroups bool
}

// Verify decodes and checks all of a file. It goes on past damage, and returns
// every fault that it finds, also those that Recover would mend. The error is
// for a file that cannot be read, or is none that this package knows.
func Verify(from io.ReaderAt, size int64, threads int) ([]Damage, error) {
	s := survey{scanner: scanner{from: from, size: size}}
	if err := s.take(threads); err != nil {
		return nil, err
	}
	if s.header.Kept {
		return s.verifyKept()
	}
	return s.damage, nil
}

func (s *survey) take(threads int) error {
	r := &surveyRun{survey: s, shapeOf: -1}
	headerErr := r.start()
	if headerErr != nil && (!inFile(headerErr) || errors.As(headerErr, new(laterError))) {
		return headerErr
	}
	s.listGroups = s.listGroups || s.header.Kept
	if err := new(pipeline[decodeWorker, surveyJob]).within(memory.Limit(0).Bytes(s.size)).run(r, threads); err != nil {
		return err
	}
	if !s.hasHeader && !s.hasRecords {
		return headerErr
	}
	return r.conclude()
}

// note records a fault. Neighbouring areas with the same cause become one.
func (s *survey) note(d Damage) {
	s.damage = append(s.damage, d)
	for n := len(s.damage); n >= 2; n-- {
		a, b := &s.damage[n-2], s.damage[n-1]
		beside := a.Area.Max.X == b.Area.Min.X && a.Area.Min.Y == b.Area.Min.Y && a.Area.Max.Y == b.Area.Max.Y
		below := a.Area.Max.Y == b.Area.Min.Y && a.Area.Min.X == b.Area.Min.X && a.Area.Max.X == b.Area.Max.X
		if a.Frame != b.Frame || a.Area.Empty() || b.Area.Empty() || !beside && !below || a.Err.Error() != b.Err.Error() {
			break
		}
		a.Area, s.damage = a.Area.Union(b.Area), s.damage[:n-1]
	}
}

type surveyJob struct {
	found
	gapAt    int64 // where the bytes before it that are no record start
	shape    shape // of its frame, for a frame or a band
	hasShape bool
	index    index
	fault    error // what spoils all of the record
	// lost is the blocks of a band that cannot be decoded as they are, and
	// bodyMended says that mending flipped bits brings all of them back.
	lost       []Damage
	bodyMended bool
	raw        []byte
}

// surveyRun is the stages of a survey. fill finds records, work decodes them,
// and drain fits them together.
type surveyRun struct {
	*survey

	// These belong to fill.
	offset  int64 // where the next record should start
	ahead   found // the first sound label that the last search met
	last    found // the record before; it has no kind at first
	version uint8
	shape   shape
	shapeOf int64 // the number of the frame that shape describes, or -1
	audit   audit
	spares  *spares
	asked   bool // whether the index has been asked for spares
	agrees  bool // the index matches the records before it

	open *group // belongs to drain
}

// start reads the header, or else takes what the index repeats of it.
func (r *surveyRun) start() error {
	h, size, mended, headerErr := r.scanner.header()
	if headerErr == nil {
		r.header, r.version, r.hasHeader, r.offset = h, h.version, true, size
		if mended {
			r.note(Damage{Frame: -1, Err: frame.Damaged("a bit of the header is flipped"), Mendable: true})
		}
		return nil
	}
	// Without an index either, the latest version reads the most.
	r.header.version = Version
	x, err := r.askIndex()
	if err != nil {
		return err
	}
	if r.spares != nil {
		r.header, r.fromIndex = x.header, true
	}
	r.version = r.header.version
	return headerErr
}

// askIndex sets r.spares, if the tail leads to an index that fits the file.
func (r *surveyRun) askIndex() (x index, err error) {
	if r.asked {
		return x, nil
	}
	r.asked = true
	f, ok, err := r.indexRecord()
	if !ok || err != nil {
		return x, err
	}
	head, err := r.head(&f, new([]byte))
	if err == nil {
		x, err = parseIndex(head)
	}
	switch {
	case err == nil:
		r.spares = newSpares(x, f.start)
	case inFile(err) && (r.hasHeader || !errors.As(err, new(laterError))):
		err = nil
	}
	return x, err
}

// admits reports whether a record can come after the last. One that cannot is a
// stray: a copy, or part of another file.
func (r *surveyRun) admits(l label) bool {
	place := func(l label) [3]uint64 {
		switch l.kind {
		case kindExtra:
			return [3]uint64{l.frame, 0, l.part}
		case kindFrame, kindIndex:
			return [3]uint64{l.frame, 1, 0}
		}
		return [3]uint64{l.frame, 2, l.part}
	}
	a, b := place(r.last.label), place(l)
	follows := slices.Compare(a[:], b[:]) < 0 && (r.last.kind != kindCut || l.kind == kindIndex)
	return l.frame < math.MaxInt32 && (r.last.kind == 0 || follows)
}

// locate returns the next record: the one that should be at r.offset, or else
// the first after it that has a sound label or is a spare.
func (r *surveyRun) locate() (f found, ok bool, err error) {
	if f, ok, err = r.at(r.offset); err != nil || ok && r.admits(f.label) {
		return f, ok, err
	}
	// The last search still holds while spares before its find are used up.
	for from := r.offset; r.ahead.start <= r.offset || r.ahead.kind != 0 && !r.admits(r.ahead.label); from = r.ahead.headAt {
		if r.ahead, ok, err = r.search(max(from, r.ahead.headAt)); err != nil {
			return f, false, err
		} else if !ok {
			r.ahead = found{start: math.MaxInt64}
		}
	}
	if _, err := r.askIndex(); err != nil {
		return f, false, err
	}
	if f, ok = r.spares.between(r.offset, r.ahead.start); ok && r.admits(f.label) {
		return f, true, nil
	}
	return r.ahead, r.ahead.kind != 0, nil
}

// surestHead returns a record's head. For a damaged one, the index's copy is
// surer than a mend.
func (r *surveyRun) surestHead(f *found, scratch *[]byte) ([]byte, error) {
	head, err := r.head(f, scratch)
	if err != errHead && !f.mended {
		return head, err
	}
	if _, err := r.askIndex(); err != nil {
		return nil, err
	}
	if spare, ok := r.spares.between(f.start, f.start+1); ok && spare.label == f.label {
		f.copy = spare.copy
		return f.copy, nil
	}
	if err == nil && f.kind == kindIndex && f.headSize > mostToMend && r.spares == nil {
		return nil, errHead // its entries do not confirm the mend
	}
	return head, err
}

func (r *surveyRun) fill(w *decodeWorker, j *surveyJob) (weight int, ok bool, err error) {
	if r.last.kind == kindIndex {
		return 0, false, nil
	}
	*j = surveyJob{gapAt: r.offset, lost: j.lost[:0], raw: j.raw}
	if j.found, ok, err = r.locate(); !ok || err != nil {
		return 0, false, err
	}
	r.offset, r.last = j.end(), j.found
	if err := r.afford(int(min(int64(j.headSize), r.size))); err != nil {
		return 0, false, err
	}
	if w.head, j.fault = r.surestHead(&j.found, &w.headBuffer); j.fault == nil {
		w.body, j.fault = r.body(j.found, &w.bodyBuffer)
	}
	if j.fault == nil {
		j.fault = r.takeUp(j, w.head)
	} else if !inFile(j.fault) {
		return 0, false, j.fault
	}
	j.shape, j.hasShape = r.shape, r.shapeOf == int64(j.frame)
	switch weight = j.headSize; {
	case j.fault != nil:
		return 0, true, nil
	case j.kind == kindExtra:
		weight += extraSize(w.head)
	case j.isBand():
		weight += j.bodySize + j.shape.bandRows*j.shape.RowBytes()
	}
	return weight, true, r.afford(weight)
}

func (r *surveyRun) afford(need int) error { return memory.Limit(0).Check(int64(need), r.size) }

// takeUp reads what a record's head means for the records after it.
func (r *surveyRun) takeUp(j *surveyJob, head []byte) (err error) {
	switch j.kind {
	case kindIndex:
		if j.index, err = parseIndex(head); err == nil && r.hasHeader {
			r.agrees = r.audit.agrees(j.index, r.header)
		}
		return err
	case kindFrame:
		if r.shape, err = parseShape(head, r.version); err != nil {
			r.shapeOf = -1
			return err
		}
		r.shapeOf = int64(j.frame)
	}
	r.audit.add(j.kind, j.start, j.end(), head)
	return nil
}

func (j *surveyJob) isBand() bool {
	return (j.kind == kindBand || j.kind == kindCut) && j.hasShape && j.part < uint64(j.shape.bands())
}

func (r *surveyRun) work(w *decodeWorker, j *surveyJob) (err error) {
	switch {
	case j.fault != nil:
	case j.kind == kindExtra:
		j.raw, j.fault = w.extras.decode(j.raw, w.head)
	case j.isBand():
		top, _ := j.shape.band(int(j.part))
		_, j.fault = w.salvage(j.label, j.shape, &j.raw, func(block image.Rectangle, err error) {
			j.lost = append(j.lost, Damage{Area: block.Add(image.Pt(0, top)), Err: err})
		})
		if j.fault == nil && len(j.lost) > 0 && j.end() <= r.size {
			j.bodyMended, j.fault = w.mendBody(r.from, j.found, j.shape, &j.raw)
		}
	}
	if j.fault != nil && !inFile(j.fault) {
		return j.fault
	}
	return nil
}

// salvage decodes the band that the worker holds, with zeros for the blocks that
// it passes to lost.
func (w *decodeWorker) salvage(l label, s shape, raw *[]byte, lost func(image.Rectangle, error)) (pixels frame.Frame, err error) {
	_, pixels.Info = s.band(int(l.part))
	head := w.head
	if l.kind == kindCut {
		if _, pixels.Height, head, err = parseCut(head, l.bodySize, pixels.Info); err != nil || pixels.Height == 0 {
			return pixels, err
		}
	}
	if err := w.openBand(s, pixels.Info, head, w.body); err != nil {
		return pixels, err
	}
	*raw = buffer.Resize(*raw, int(pixels.Bytes()))
	pixels.Pix = *raw
	return pixels, w.bands.Decode(pixels, image.Point{}, func(block image.Rectangle, err error) error {
		lost(block, err)
		return nil
	})
}

// mendBody follows salvage. It reads the band's body into w.body, and mends a
// flipped bit in each run of tiles that needs it. It reports whether all of the
// band then decodes: short of that, the damage is wider than single bits, and no
// mend in it is trusted.
func (w *decodeWorker) mendBody(from io.ReaderAt, f found, s shape, raw *[]byte) (whole bool, err error) {
	w.bodyBuffer = buffer.Resize(w.bodyBuffer, f.bodySize)
	if err := readAt(from, w.bodyBuffer, f.bodyAt()); err != nil || !w.bands.Mend(w.bodyBuffer) {
		return false, err
	}
	w.body, whole = band.Body{Bytes: w.bodyBuffer, Size: f.bodySize}, true
	_, err = w.salvage(f.label, s, raw, func(image.Rectangle, error) { whole = false })
	return whole && err == nil, err
}
