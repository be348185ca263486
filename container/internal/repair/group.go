package repair

import (
	"errors"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kept"
)

var (
	errGone         = frame.Damaged("not found")
	errMetadata     = frame.Damaged("the metadata before it is lost")
	errLastMetadata = frame.Damaged("the metadata after the last frame is lost")
	errIndexLost    = frame.Damaged("the index is lost")
	errFlipped      = frame.Damaged("checksum mismatch, from a flipped bit")
)

// A group is a frame and the extra records before it. Consecutive groups without any
// damage are merged into one, called a stretch, so that a survey's memory grows only
// with the damage.
type group struct {
	number     int   // the number of its frame, or of the first frame of a stretch
	start, end int64 // where its records lie in the file
	stretch    int   // the frames in a stretch, or else 0. A stretch sets no field below.

	extras      []record.Found // set only if the survey lists groups
	extraCount  uint64
	extrasLost  bool // an extra record is known to be missing or damaged
	extrasWhole bool // all are there, as the frame's label or the index's confirms

	shape    record.Shape
	hasShape bool
	noteIn   record.Found   // its frame record, unless the note in that is lost
	bands    []surveyedBand // in rising order; set only if the survey lists groups
	nextBand int            // the number after that of the last band that was found
	cut      bool           // that band is a cut band
	isEnd    bool           // the group has the index in place of a frame
	harmed   bool           // some of its samples are lost
	leftOut  bool           // recovery copies only its extra records: see bridged
	flawed   bool           // its bytes cannot be copied as they are
	refers   bool           // it refers to the frame before
	keyAt    int64          // the start of the earliest group that it may depend on
}

// surveyedBand is a band's record, and what decoding it has shown.
type surveyedBand struct {
	record.Found
	harmed     bool // some of its samples are lost
	bodyMended bool // its body has flipped bits, which can be mended
}

// Drain fits a surveyed record into its group, and notes what is missing.
func (r *surveyRun) Drain(j *surveyJob) error {
	if j.gapAt < j.Start {
		what := "are no record"
		if j.gapAt == 0 {
			what = "hold no sound header"
		}
		r.note(Damage{Frame: -1, Err: frame.Damaged("bytes %d to %d %s", j.gapAt, j.Start-1, what)})
	}
	g := r.groupOf(int(j.Frame), j.Start)
	if j.fault == nil && j.WasRepaired() {
		r.noteRepair(j)
		g.flawed = true
	}
	g.flawed = g.flawed || j.Start != g.end
	g.end = j.End()
	r.hasRecords = true

	switch j.Kind {
	case record.KindExtra:
		g.extrasLost = g.extrasLost || j.fault != nil || j.Ordinal != g.extraCount
		if j.fault == nil && !r.needsSamples {
			r.needsSamples = kept.Format(r.header.Source).NeedsSamples(j.raw)
		}
		g.extraCount++
		r.hasExtras = true
		if r.listGroups {
			g.extras = append(g.extras, j.Found)
		}
	case record.KindFrame:
		g.shape = j.shape
		g.hasShape = j.hasShape
		if j.fault == nil {
			r.addNote(g, j)
		}
		g.extrasWhole = !g.extrasLost && j.Ordinal == g.extraCount
		if !g.extrasWhole {
			r.note(Damage{Frame: g.number, Err: errMetadata})
		}
	case record.KindIndex:
		r.endWith(g, !g.extrasLost && j.Ordinal == g.extraCount, j.fault == nil)
		if j.fault == nil {
			r.trailer = j.index.Trailer
		}
		if j.fault == nil && !r.hasHeader {
			r.header = j.index.Header
			r.fromIndex = true
		}
	default:
		r.addBand(g, j)
	}
	return nil
}

// noteRepair notes a record whose label or head was mended, or taken from the index.
func (r *surveyRun) noteRepair(j *surveyJob) {
	d := Damage{Frame: int(j.Frame), Mendable: true}
	what := "a band's head"
	switch j.Kind {
	case record.KindExtra:
		d.Frame = -1
		what = "metadata"
	case record.KindIndex:
		d.Frame = -1
		what = "the index"
	case record.KindFrame:
		what = "its description"
	}
	if j.Mended {
		d.Err = frame.Damaged("a bit of %s, at byte %d or soon after, is flipped", what, j.Start)
	} else {
		d.Err = frame.Damaged("%s at byte %d is lost, but the index has a copy", what, j.Start)
	}
	r.note(d)
}

// endWith makes g the group of the index.
func (r *surveyRun) endWith(g *group, extrasWhole, hasIndex bool) {
	g.isEnd = true
	g.extrasWhole = extrasWhole
	r.ended = true
	if !extrasWhole {
		r.note(Damage{Frame: -1, Err: errLastMetadata})
	}
	if !hasIndex {
		r.note(Damage{Frame: -1, Err: errIndexLost})
	}
}

// addBand adds a band's record to its group, and notes the band's damage.
func (r *surveyRun) addBand(g *group, j *surveyJob) {
	if !j.isBand() {
		g.flawed = true
		if j.hasShape {
			r.note(Damage{Frame: -1, Err: frame.Damaged("bytes %d to %d are a band of no frame", j.Start, j.End()-1)})
		}
		return
	}
	r.missBands(g, int(j.Ordinal))
	if j.fault != nil {
		r.note(Damage{Frame: g.number, Area: g.shape.Area(int(j.Ordinal)), Err: j.fault})
	}
	for _, d := range j.damage {
		d.Frame = g.number
		d.Area = d.Area.Add(g.shape.Area(int(j.Ordinal)).Min)
		r.note(d)
	}
	b := surveyedBand{Found: j.Found, harmed: j.fault != nil || j.harmed, bodyMended: j.bodyMended}
	g.harmed = g.harmed || b.harmed
	g.flawed = g.flawed || b.bodyMended
	g.refers = g.refers || j.refers
	g.nextBand = int(j.Ordinal) + 1
	g.cut = j.Kind == record.KindCut
	if r.listGroups {
		g.bands = append(g.bands, b)
	}
}

// missBands notes as lost the bands between the last one found and band end.
func (r *surveyRun) missBands(g *group, end int) {
	if g.nextBand < end {
		g.harmed = true
		r.note(Damage{Frame: g.number, Area: g.shape.Area(g.nextBand).Union(g.shape.Area(end - 1)), Err: errGone})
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
		r.missBands(g, g.shape.Bands())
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
	// A frame must be encoded again if it refers to one that is dropped.
	g.keyAt = r.keyAt
	g.flawed = g.flawed || g.refers && r.afterSaved != g.number
	if g.hasShape && !g.harmed {
		r.afterSaved = g.number + 1
	}
	flawless := g.hasShape && g.extrasWhole && !g.harmed && !g.flawed && !g.cut
	if !flawless {
		r.groups = append(r.groups, g)
		r.open = nil
		return
	}
	if n := len(r.groups); n > 0 {
		last := r.groups[n-1]
		adjoins := last.number+last.stretch == g.number && last.end == g.start
		if last.stretch > 0 && adjoins {
			last.stretch++
			last.end = g.end
			return
		}
	}
	r.groups = append(r.groups, &group{number: g.number, start: g.start, end: g.end, stretch: 1})
}

// conclude accounts for the end of the file.
func (r *surveyRun) conclude() error {
	indexAt, mended, err := record.ReadTail(r.From, r.Size, true)
	if err != nil && !errors.Is(err, record.ErrCut) {
		return err
	}
	switch {
	case r.ended && (r.offset+record.TailSize != r.Size || indexAt != r.last.Start):
		r.note(Damage{Frame: -1, Err: record.ErrTail})
	case r.ended && mended:
		r.note(Damage{Frame: -1, Err: frame.Damaged("a bit of the tail is flipped"), Mendable: true})
	case r.ended && len(r.damage) == 0 && !r.agrees:
		r.note(Damage{Frame: -1, Err: record.ErrIndex})
	case r.ended:
	case indexAt == r.offset: // The tail shows that only the index is missing.
		number := int(r.last.Frame)
		if r.hasRecords && r.last.Kind != record.KindExtra {
			number++
		}
		g := r.groupOf(number, indexAt)
		r.endWith(g, !g.extrasLost, false)
	default:
		if r.hasRecords && r.last.Kind != record.KindExtra {
			r.close(r.open)
		}
		r.note(Damage{Frame: -1, Err: frame.Damaged("the file has no end: whatever followed byte %d is lost", min(r.offset, r.Size))})
	}
	r.list()
	return nil
}
