package container

import (
	"errors"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

var (
	errGone         = frame.Damaged("not found")
	errMetadata     = frame.Damaged("the metadata before it is lost")
	errLastMetadata = frame.Damaged("the metadata after the last frame is lost")
	errIndexLost    = frame.Damaged("the index is lost")
	errFlipped      = frame.Damaged("checksum mismatch, from a flipped bit")
)

// group is a frame and the extra records before it. So that a survey's memory
// grows only with the damage, flawless groups in a row become one: a stretch.
type group struct {
	number     int
	start, end int64 // of its records
	stretch    int   // the frames in it if it is a stretch, which sets nothing below

	extras      []found // if the survey lists groups
	extraCount  uint64
	extrasLost  bool // one is known to be missing or damaged
	extrasWhole bool // all are there, as the next frame or the index confirms

	shape    shape
	hasShape bool
	bands    []surveyedBand // in rising order, if the survey lists groups
	nextBand int            // the one after the last that was found
	cut      bool           // that last is a cut band
	isEnd    bool           // it has the index in place of a frame
	harmed   bool           // some of its samples are lost
	leftOut  bool           // recovery copies only its extra records: see bridged
	flawed   bool           // its bytes cannot be copied as they are
	refers   bool           // to the frame before
	keyAt    int64          // the start of the earliest group that it may depend on
}

type surveyedBand struct {
	found
	harmed, bodyMended bool
}

// drain fits a surveyed record into its group, and notes what is missing.
func (r *surveyRun) drain(j *surveyJob) error {
	if j.gapAt < j.start {
		what := "are no record"
		if j.gapAt == 0 {
			what = "hold no sound header"
		}
		r.note(Damage{Frame: -1, Err: frame.Damaged("bytes %d to %d %s", j.gapAt, j.start-1, what)})
	}
	g := r.groupOf(int(j.frame), j.start)
	if j.fault == nil && j.wasRepaired() {
		r.noteRepair(j)
		g.flawed = true
	}
	g.flawed, g.end, r.hasRecords = g.flawed || j.start != g.end, j.end(), true

	switch j.kind {
	case kindExtra:
		g.extrasLost = g.extrasLost || j.fault != nil || j.part != g.extraCount
		if j.fault == nil && !r.needsSamples {
			r.needsSamples = formats.Format(r.header.Source).NeedsSamples(j.raw)
		}
		if g.extraCount, r.hasExtras = g.extraCount+1, true; r.listGroups {
			g.extras = append(g.extras, j.found)
		}
	case kindFrame:
		g.shape, g.hasShape = j.shape, j.hasShape
		if g.extrasWhole = !g.extrasLost && j.part == g.extraCount; !g.extrasWhole {
			r.note(Damage{Frame: g.number, Err: errMetadata})
		}
	case kindIndex:
		r.endWith(g, !g.extrasLost && j.part == g.extraCount, j.fault == nil)
		if j.fault == nil {
			r.trailer = j.index.Trailer
		}
		if j.fault == nil && !r.hasHeader {
			r.header, r.fromIndex = j.index.header, true
		}
	default:
		r.addBand(g, j)
	}
	return nil
}

// noteRepair notes a record whose label or head was mended, or taken from the index.
func (r *surveyRun) noteRepair(j *surveyJob) {
	d, what := Damage{Frame: int(j.frame), Mendable: true}, "a band's head"
	switch j.kind {
	case kindExtra:
		d.Frame, what = -1, "metadata"
	case kindIndex:
		d.Frame, what = -1, "the index"
	case kindFrame:
		what = "its description"
	}
	if j.mended {
		d.Err = frame.Damaged("a bit of %s, at byte %d or soon after, is flipped", what, j.start)
	} else {
		d.Err = frame.Damaged("%s at byte %d is lost, but the index has a copy", what, j.start)
	}
	r.note(d)
}

// endWith makes g the group of the index.
func (r *surveyRun) endWith(g *group, extrasWhole, hasIndex bool) {
	if g.isEnd, g.extrasWhole, r.ended = true, extrasWhole, true; !extrasWhole {
		r.note(Damage{Frame: -1, Err: errLastMetadata})
	}
	if !hasIndex {
		r.note(Damage{Frame: -1, Err: errIndexLost})
	}
}

func (r *surveyRun) addBand(g *group, j *surveyJob) {
	if !j.isBand() {
		if g.flawed = true; j.hasShape {
			r.note(Damage{Frame: -1, Err: frame.Damaged("bytes %d to %d are a band of no frame", j.start, j.end()-1)})
		}
		return
	}
	r.missBands(g, int(j.part))
	if j.fault != nil {
		r.note(Damage{Frame: g.number, Area: g.shape.area(int(j.part)), Err: j.fault})
	}
	for _, d := range j.damage {
		d.Frame, d.Area = g.number, d.Area.Add(g.shape.area(int(j.part)).Min)
		r.note(d)
	}
	b := surveyedBand{found: j.found, harmed: j.fault != nil || j.harmed, bodyMended: j.bodyMended}
	g.harmed, g.flawed, g.refers = g.harmed || b.harmed, g.flawed || b.bodyMended, g.refers || j.refers
	if g.nextBand, g.cut = int(j.part)+1, j.kind == kindCut; r.listGroups {
		g.bands = append(g.bands, b)
	}
}

// missBands notes as lost the bands between the last one found and band end.
func (r *surveyRun) missBands(g *group, end int) {
	if g.nextBand < end {
		g.harmed = true
		r.note(Damage{Frame: g.number, Area: g.shape.area(g.nextBand).Union(g.shape.area(end - 1)), Err: errGone})
	}
}

// groupOf returns the group of a frame. If it is a new one, which starts at
// start, it closes the one before.
func (r *surveyRun) groupOf(number int, start int64) *group {
	next := 0
	if r.open != nil {
		if r.open.number == number {
			return r.open
		}
		next = r.open.number + 1
		r.close(r.open)
		r.list()
	}
	switch {
	case number == next+1:
		r.note(Damage{Frame: next, Err: errGone})
	case number > next:
		r.note(Damage{Frame: next, Err: frame.Damaged("not found, nor any up to frame %d", number-1)})
	}
	if r.open == nil {
		r.open = new(group)
	}
	*r.open = group{number: number, start: start, end: start, extras: r.open.extras[:0], bands: r.open.bands[:0]}
	return r.open
}

// close notes what a group lacks, once no more of it can follow.
func (r *surveyRun) close(g *group) {
	switch {
	case g.isEnd || g.cut:
	case g.hasShape:
		r.missBands(g, g.shape.bands())
	default:
		r.note(Damage{Frame: g.number, Err: frame.Damaged("its description is lost, and so all of it")})
	}
}

// list adds the open group to r.groups, if they are wanted.
func (r *surveyRun) list() {
	g := r.open
	if !r.listGroups || g == nil {
		return
	}
	if !g.refers {
		r.keyAt = g.start
	}
	// A frame must be coded anew if it refers to one that is dropped.
	g.keyAt, g.flawed = r.keyAt, g.flawed || g.refers && r.afterKept != g.number
	if g.hasShape && !g.harmed {
		r.afterKept = g.number + 1
	}
	if !g.hasShape || !g.extrasWhole || g.harmed || g.flawed || g.cut {
		r.groups, r.open = append(r.groups, g), nil
		return
	}
	if n := len(r.groups); n > 0 {
		if last := r.groups[n-1]; last.stretch > 0 && last.number+last.stretch == g.number && last.end == g.start {
			last.stretch, last.end = last.stretch+1, g.end
			return
		}
	}
	r.groups = append(r.groups, &group{number: g.number, start: g.start, end: g.end, stretch: 1})
}

// conclude accounts for the end of the file.
func (r *surveyRun) conclude() error {
	indexAt, mended, err := r.tail()
	if err != nil && !errors.Is(err, errCut) {
		return err
	}
	switch {
	case r.ended && (r.offset+tailSize != r.size || indexAt != r.last.start):
		r.note(Damage{Frame: -1, Err: errTail})
	case r.ended && mended:
		r.note(Damage{Frame: -1, Err: frame.Damaged("a bit of the tail is flipped"), Mendable: true})
	case r.ended && len(r.damage) == 0 && !r.agrees:
		r.note(Damage{Frame: -1, Err: errIndex})
	case r.ended:
	case indexAt == r.offset: // the tail shows that all that is missing is the index
		number := int(r.last.frame)
		if r.hasRecords && r.last.kind != kindExtra {
			number++
		}
		g := r.groupOf(number, indexAt)
		r.endWith(g, !g.extrasLost, false)
	default:
		if r.hasRecords && r.last.kind != kindExtra {
			r.close(r.open)
		}
		r.note(Damage{Frame: -1, Err: frame.Damaged("the file has no end: whatever followed byte %d is lost", min(r.offset, r.size))})
	}
	r.list()
	return nil
}
