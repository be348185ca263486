package container

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/internal/baddisk"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/memory"
)

// A survey is a pass that decodes all of a file and goes on past damage, for Verify
// and Recover. This is what it finds.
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
	// needsSamples is set if the extra records do not fit a frame that is filled.
	needsSamples bool

	// groups are in rising order, and are listed only for Recover and for a kept
	// file. The last holds the extra records after the last frame, if the index was found.
	groups     []*group
	listGroups bool
}

// Verify decodes and checks all of a file. It goes on past damage, and returns
// every fault that it finds, also those that Recover would mend. A sector that
// the disk cannot read is such a fault. The error is for a file that cannot be
// read for another reason, or is none that this package knows.
func Verify(from io.ReaderAt, size int64, threads int) ([]Damage, error) {
	disk := baddisk.NewReader(from, size)
	s := survey{scanner: scanner{from: disk, size: size}}
	if err := s.take(threads); err != nil {
		return nil, blameBadSectors(err, disk)
	}
	if !s.header.Kept {
		return withBadSectors(s.damage, disk), nil
	}
	damage, err := s.verifyKept(threads)
	if err != nil {
		return nil, err
	}
	return withBadSectors(damage, disk), nil
}

func (s *survey) take(threads int) error {
	r := &surveyRun{survey: s, shapeOf: -1}
	headerErr := r.start()
	if headerErr != nil && (!fault.InFile(headerErr) || errors.As(headerErr, new(laterError))) {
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
	bandRecord // for other records, only its place and its frame's shape
	salvaged
	gapAt    int64 // where the bytes before it that are no record start
	hasShape bool
	index    index
	fault    error // what spoils all of the record
}

// surveyRun is the stages of a survey. fill finds records, work decodes them,
// and drain fits them together.
type surveyRun struct {
	*survey

	// These belong to fill.
	offset        int64 // where the next record should start
	ahead         found // the first sound label that the last search met
	last          found // the record before; it has no kind at first
	shape         shape
	shapeOf       int64 // the number of the frame that shape describes, or -1
	shapeRepaired bool  // that frame's record was mended, or taken from the index
	chain         chain
	audit         audit
	spares        *spares
	asked         bool // whether the index has been asked for spares
	agrees        bool // the index matches the records before it

	// These belong to drain.
	open      *group
	keyAt     int64 // the start of the last group that refers to no other
	afterKept int   // the number after that of the last frame that every recovery keeps
}

func (r *surveyRun) fill(w *decodeWorker, j *surveyJob) (weight int, ok bool, err error) {
	if r.last.kind == kindIndex {
		return 0, false, nil
	}
	*j = surveyJob{gapAt: r.offset, salvaged: salvaged{damage: j.damage[:0], raw: j.raw, flaws: j.flaws}}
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
	} else if !fault.InFile(j.fault) {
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
	if err := r.afford(weight); err != nil {
		return 0, false, err
	}
	if j.isBand() && j.kind == kindBand && j.shape.chained {
		held := j.shape.Bytes()
		j.repaired = j.wasRepaired() || r.shapeRepaired
		j.link = r.chain.join(j.shape, int(j.frame), int(j.part), held, r.afford(weight+int(held)))
	}
	return weight, true, nil
}

func (r *surveyRun) held() int64 { return r.chain.bytes }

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
		if r.shape, err = parseShape(head); err != nil {
			r.shapeOf = -1
			return err
		}
		r.shapeOf, r.shapeRepaired = int64(j.frame), j.wasRepaired()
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
		j.fault = w.salvage(&r.scanner, &j.bandRecord, &j.salvaged)
	}
	if j.fault != nil && (!fault.InFile(j.fault) || errors.Is(j.fault, j.link.refusal)) {
		return j.fault
	}
	return nil
}
