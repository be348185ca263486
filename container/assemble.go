package container

import (
	"errors"
	"image"

	"github.com/rmimg/rmimg/frame"
)

var (
	errGone     = frame.Damaged("not found")
	errMetadata = frame.Damaged("the metadata before it is lost")
)

// drain fits a surveyed record into its group, and notes what is missing.
func (r *surveyRun) drain(j *surveyJob) error {
	if j.gapAt < j.start {
		what := "are no record"
		if j.gapAt == 0 {
			what = "hold no sound header"
		}
		r.note(-1, image.Rectangle{}, frame.Damaged("bytes %d to %d %s", j.gapAt, j.start-1, what))
	}
	g := r.groupOf(int(j.frame))
	switch j.kind {
	case kindExtra:
		if j.fault == nil {
			g.extras = append(g.extras, j.found)
		}
	case kindFrame, kindIndex:
		g.extrasWhole = j.part == uint64(len(g.extras))
		g.shape, g.hasShape, g.isEnd = j.shape, j.hasShape && j.kind == kindFrame, j.kind == kindIndex
		switch {
		case g.extrasWhole:
		case g.isEnd:
			r.note(-1, image.Rectangle{}, frame.Damaged("the metadata after the last frame is lost"))
		default:
			r.note(g.number, image.Rectangle{}, errMetadata)
		}
		if g.isEnd {
			r.endAt(j)
		}
	default:
		r.addBand(g, j)
	}
	return nil
}

func (r *surveyRun) endAt(j *surveyJob) {
	r.ended, r.trailer = true, j.trailer
	if j.fault != nil {
		r.note(-1, image.Rectangle{}, frame.Damaged("the index is lost"))
	} else if !r.hasHeader {
		r.header, r.hasSource = j.header, true
	}
}

func (r *surveyRun) addBand(g *group, j *surveyJob) {
	if !j.isBand() {
		if j.hasShape {
			r.note(-1, image.Rectangle{}, frame.Damaged("bytes %d to %d are a band of no frame", j.start, j.end()-1))
		}
		return
	}
	r.missBands(g, int(j.part))
	if j.fault != nil {
		r.note(g.number, g.shape.area(int(j.part)), j.fault)
	}
	for _, d := range j.lost {
		r.note(g.number, d.Area, d.Err)
	}
	b := surveyedBand{j.found, j.fault != nil || len(j.lost) > 0}
	g.bands, g.harmed = append(g.bands, b), g.harmed || b.harmed
}

// missBands notes as lost the bands between the last one found and band end.
func (r *surveyRun) missBands(g *group, end int) {
	next := 0
	if len(g.bands) > 0 {
		next = int(g.bands[len(g.bands)-1].part) + 1
	}
	if next < end {
		g.harmed = true
		r.note(g.number, g.shape.area(next).Union(g.shape.area(end-1)), errGone)
	}
}

// groupOf returns the group of a frame, closing those before it.
func (r *surveyRun) groupOf(number int) *group {
	next := 0
	if len(r.groups) > 0 {
		last := r.groups[len(r.groups)-1]
		if last.number == number {
			return last
		}
		r.close(last)
		next = last.number + 1
	}
	switch {
	case number == next+1:
		r.note(next, image.Rectangle{}, errGone)
	case number > next:
		r.note(next, image.Rectangle{}, frame.Damaged("not found, nor any up to frame %d", number-1))
	}
	g := &group{number: number}
	r.groups = append(r.groups, g)
	return g
}

func (r *surveyRun) close(g *group) {
	switch {
	case g.isEnd || g.cut():
	case g.hasShape:
		r.missBands(g, g.shape.bands())
	default:
		r.note(g.number, image.Rectangle{}, frame.Damaged("its description is lost, and so all of it"))
	}
}

// conclude accounts for the end of the file.
func (r *surveyRun) conclude() error {
	indexAt, err := readTail(r.from, r.size)
	if err != nil && !errors.Is(err, errCut) {
		return err
	}
	if r.ended {
		if r.offset+tailSize != r.size || indexAt < 0 {
			r.note(-1, image.Rectangle{}, errTail)
		}
		return nil
	}
	// The tail may show that all that is missing is the index.
	if indexAt == r.offset {
		number := 0
		if n := len(r.groups); n > 0 {
			number = r.groups[n-1].number + int(bit(r.lastPlaced.kind != kindExtra, 1))
		}
		g := r.groupOf(number)
		g.isEnd, r.ended = true, true
		g.extrasWhole = r.lastPlaced.kind != kindExtra || r.lastPlaced.part+1 == uint64(len(g.extras))
		r.note(-1, image.Rectangle{}, frame.Damaged("the index is lost"))
		return nil
	}
	if n := len(r.groups); n > 0 && r.lastPlaced.kind != kindExtra {
		r.close(r.groups[n-1])
	}
	r.note(-1, image.Rectangle{}, frame.Damaged("the file has no end: whatever followed byte %d is lost", min(r.offset, r.size)))
	return nil
}
