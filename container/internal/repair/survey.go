package repair

import (
	"errors"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/container/internal/pipeline"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/memory"
)

// A survey is a pass that decodes all of a file and goes on past damage. The type holds
// what that pass has found.
type survey struct {
	record.Scanner
	codec      Codec
	header     record.VersionedHeader
	hasHeader  bool // it is sound, or mended
	fromIndex  bool // the header is lost, and the index gave what it repeats of it
	trailer    record.Trailer
	hasRecords bool
	hasExtras  bool
	notesLost  bool // the note of some frame is damaged past mending
	ended      bool // the index was found, so no record is missing unnoticed
	damage     []Damage
	// needsSamples is set if the extra records do not fit a frame that is filled.
	needsSamples bool

	// groups are in rising order, and are listed only for Recover and for a kept
	// file. The last holds the extra records after the last frame, if the index was found.
	groups     []*group
	listGroups bool
}

// take surveys the file.
func (s *survey) take(threads int) error {
	r := &surveyRun{survey: s, shapeOf: -1}
	headerErr := r.start()
	if headerErr != nil && (!fault.InFile(headerErr) || record.IsLater(headerErr)) {
		return headerErr
	}
	s.listGroups = s.listGroups || s.header.Kept
	jobs := new(pipeline.Pipeline[salvager, surveyJob]).Within(memory.Limit(0).Bytes(s.Size))
	if err := jobs.Run(r, threads); err != nil {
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
		a := &s.damage[n-2]
		b := s.damage[n-1]
		beside := a.Area.Max.X == b.Area.Min.X && a.Area.Min.Y == b.Area.Min.Y && a.Area.Max.Y == b.Area.Max.Y
		below := a.Area.Max.Y == b.Area.Min.Y && a.Area.Min.X == b.Area.Min.X && a.Area.Max.X == b.Area.Max.X
		areNeighbours := a.Frame == b.Frame && !a.Area.Empty() && !b.Area.Empty() && (beside || below)
		if !areNeighbours || a.Err.Error() != b.Err.Error() {
			break
		}
		a.Area = a.Area.Union(b.Area)
		s.damage = s.damage[:n-1]
	}
}

// surveyJob is the decoding of one record.
type surveyJob struct {
	bandRecord // if the record is no band, only its place and its frame's shape are set
	salvaged
	gapAt    int64        // where the record should have started; any bytes between are no record
	hasShape bool         // the shape of its frame is known
	index    record.Index // set if the record is the index
	fault    error        // what spoils all of the record

	// These are for a frame record.
	noteFault  error // what spoils its note
	noteMended bool  // its note has a flipped bit
}

// surveyRun is the stages of a survey. Fill finds records, Work decodes them,
// and Drain fits them together.
type surveyRun struct {
	*survey

	// These belong to Fill.
	offset        int64        // where the next record should start
	ahead         record.Found // the first sound label that the last search met
	last          record.Found // the record before; it has no kind at first
	shape         record.Shape
	shapeOf       int64 // the number of the frame that shape describes, or -1
	shapeRepaired bool  // that frame's record was mended, or taken from the index
	noteBuffer    []byte
	chain         chain.Chain
	audit         record.Audit
	spares        *spares
	asked         bool // whether the index has been asked for spares
	agrees        bool // the index matches the records before it

	// These belong to Drain.
	open       *group // the group that records are being added to
	keyAt      int64  // the start of the last group that refers to no other
	afterSaved int    // the number after that of the last frame that is saved even without filling
}

// Fill finds the next record, and reads its head.
func (r *surveyRun) Fill(w *salvager, j *surveyJob) (weight int, ok bool, err error) {
	if r.last.Kind == record.KindIndex {
		return 0, false, nil
	}
	*j = surveyJob{gapAt: r.offset, salvaged: salvaged{damage: j.damage[:0], raw: j.raw, flaws: j.flaws}}
	j.Found, ok, err = r.locate()
	if !ok || err != nil {
		return 0, false, err
	}
	r.offset = j.End()
	r.last = j.Found
	if err := r.afford(int(min(int64(j.HeadSize), r.Size))); err != nil {
		return 0, false, err
	}
	w.Head, j.fault = r.surestHead(&j.Found, &w.HeadBuffer)
	if j.fault == nil {
		w.Body, j.fault = r.Body(j.Found, &w.BodyBuffer)
	}
	if j.fault == nil {
		j.fault = r.takeUp(j, w.Head)
	} else if !fault.InFile(j.fault) {
		return 0, false, j.fault
	}
	j.shape = r.shape
	j.hasShape = r.shapeOf == int64(j.Frame)
	weight = j.HeadSize
	switch {
	case j.fault != nil:
		return 0, true, nil
	case j.Kind == record.KindExtra:
		weight += record.ExtraSize(w.Head)
	case j.isBand():
		weight += j.BodySize + j.shape.BandRows*j.shape.RowBytes()
	}
	if j.isBand() && j.Kind == record.KindBand {
		_, info := j.shape.Band(int(j.Ordinal))
		weight += int(band.ModelBytes(info, w.Head, j.BodySize))
	}
	if err := r.afford(weight); err != nil {
		return 0, false, err
	}
	if j.isBand() && j.Kind == record.KindBand && j.shape.Chained {
		held := j.shape.Bytes()
		j.repaired = j.WasRepaired() || r.shapeRepaired
		j.link = r.chain.Join(j.shape, int(j.Frame), int(j.Ordinal), held, r.afford(weight+int(held)))
	}
	return weight, true, nil
}

func (r *surveyRun) Held() int64 { return r.chain.Bytes }

// afford checks that a job of need bytes is within the memory limit.
func (r *surveyRun) afford(need int) error { return memory.Limit(0).Check(int64(need), r.Size) }

// takeUp reads what a record's head means for the records after it.
func (r *surveyRun) takeUp(j *surveyJob, head []byte) (err error) {
	switch j.Kind {
	case record.KindIndex:
		j.index, err = record.ParseIndex(head)
		if err == nil && r.hasHeader {
			r.agrees = r.audit.Agrees(j.index, r.header)
		}
		return err
	case record.KindFrame:
		if r.shape, err = record.ParseShape(head); err != nil {
			r.shapeOf = -1
			return err
		}
		r.shapeOf = int64(j.Frame)
		r.shapeRepaired = j.WasRepaired()
		if err := r.checkNote(j); err != nil {
			return err
		}
	}
	r.audit.Add(j.Kind, j.Start, j.End(), head)
	return nil
}

// isBand reports whether the record is a band that fits a frame whose shape is known.
func (j *surveyJob) isBand() bool {
	return j.Kind.HoldsSamples() && j.hasShape && j.Ordinal < uint64(j.shape.Bands())
}

// Work decodes the record. Damage is noted in the job, and only other errors end the survey.
func (r *surveyRun) Work(w *salvager, j *surveyJob) (err error) {
	switch {
	case j.fault != nil:
	case j.Kind == record.KindExtra:
		j.raw, j.fault = w.Extras.Decode(j.raw, w.Head)
	case j.isBand():
		j.fault = w.salvage(&r.Scanner, &j.bandRecord, &j.salvaged)
	}
	if j.fault != nil && (!fault.InFile(j.fault) || errors.Is(j.fault, j.link.Refusal)) {
		return j.fault
	}
	return nil
}
