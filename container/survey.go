package container

import (
	"errors"
	"image"
	"io"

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
