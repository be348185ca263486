package container

import (
	"bufio"
	"errors"
	"image"
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// survey is what is left of a file, found by decoding all of it.
type survey struct {
	scanner
	header    header
	hasHeader bool
	hasSource bool // the header is lost, but the index gave its Source
	trailer   Trailer
	// groups are in rising order. The last holds the extra records after the
	// last frame, if the index was found.
	groups []*group
	ended  bool // the index was found, so no record is missing unnoticed
	damage []Damage
}

// group is a frame and the extra records before it.
type group struct {
	number      int
	extras      []found
	extrasWhole bool // all were found, and are sound

	shape    shape
	hasShape bool
	bands    []surveyedBand // in rising order
	isEnd    bool           // it has the index in place of a frame
	harmed   bool           // some of its samples are lost
}

type surveyedBand struct {
	found
	harmed bool
}

func (g *group) cut() bool { return len(g.bands) > 0 && g.bands[len(g.bands)-1].kind == kindCut }

// Verify decodes and checks all of a file. It goes on past damage, and returns
// every fault that it finds. The error is for a file that cannot be read, or
// is none that this package knows.
func Verify(from io.ReaderAt, size int64, threads int) ([]Damage, error) {
	s, err := takeSurvey(from, size, threads)
	if err != nil {
		return nil, err
	}
	return s.damage, nil
}

func takeSurvey(from io.ReaderAt, size int64, threads int) (*survey, error) {
	s := &survey{scanner: scanner{from: from, size: size}}
	in := input{stream: bufio.NewReaderSize(io.NewSectionReader(from, 0, size), 32)}
	header, headerErr := readHeader(&in)
	r := &surveyRun{survey: s, offset: in.offset}
	switch {
	case headerErr == nil:
		s.header, s.hasHeader = header, true
	case !inFile(headerErr) || errors.As(headerErr, new(laterError)):
		return nil, headerErr
	default:
		r.offset, s.header.version = 0, Version
	}
	if err := new(pipeline[decodeWorker, surveyJob]).run(r, threads); err != nil {
		return nil, err
	}
	if !s.hasHeader && len(s.groups) == 0 {
		return nil, headerErr
	}
	if err := r.conclude(); err != nil {
		return nil, err
	}
	if len(s.damage) == 0 { // every record is sound: does the index agree?
		if err := s.checkIndex(); inFile(err) {
			s.note(-1, image.Rectangle{}, err)
		} else if err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *survey) checkIndex() error {
	r, err := Open(s.from, s.size)
	if err != nil {
		return err
	}
	record, frames := 0, 0
	at := func(f found) bool { record++; return record <= len(r.starts) && r.starts[record-1] == f.start }
	for _, g := range s.groups {
		ok := !slices.ContainsFunc(g.extras, func(f found) bool { return !at(f) })
		if !g.isEnd && !g.cut() {
			ok = ok && frames < r.Len() && r.frames[frames] == span{record, record + 1 + len(g.bands)}
			frames++
		}
		record++
		if !ok || slices.ContainsFunc(g.bands, func(b surveyedBand) bool { return !at(b.found) }) {
			return errIndex
		}
	}
	if record != len(r.starts) || frames != r.Len() {
		return errIndex
	}
	return nil
}

// note records a fault. Neighbouring areas with the same cause become one.
func (s *survey) note(number int, area image.Rectangle, err error) {
	s.damage = append(s.damage, Damage{number, area, err})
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
	trailer  Trailer
	header   header
	fault    error    // what spoils all of the record
	lost     []Damage // the blocks of a band that are lost
	raw      []byte
}

// surveyRun is the stages of a survey. fill finds records, work decodes them,
// and drain fits them together.
type surveyRun struct {
	*survey

	offset     int64 // where the next record should start
	shape      shape
	shapeOf    uint64 // one more than the number of shape's frame
	lastPlaced label
	placed     bool
}

// follows reports whether a record can come after one that was already placed.
// One that cannot is a stray: a copy, or part of another file.
func follows(l, before label) bool {
	place := func(l label) [3]uint64 {
		switch l.kind {
		case kindExtra:
			return [3]uint64{l.frame, 0, l.part}
		case kindFrame, kindIndex:
			return [3]uint64{l.frame, 1, 0}
		}
		return [3]uint64{l.frame, 2, l.part}
	}
	a, b := place(before), place(l)
	return slices.Compare(a[:], b[:]) < 0 && (before.kind != kindCut || l.kind == kindIndex)
}

func (r *surveyRun) fill(w *decodeWorker, j *surveyJob) (weight int, ok bool, err error) {
	if r.placed && r.lastPlaced.kind == kindIndex {
		return 0, false, nil
	}
	*j = surveyJob{gapAt: r.offset, lost: j.lost[:0], raw: j.raw}
	for from := r.offset; ; from = j.headAt {
		if j.found, ok, err = r.find(from); !ok || err != nil {
			return 0, false, err
		}
		if j.frame < math.MaxInt32 && (!r.placed || follows(j.label, r.lastPlaced)) {
			break
		}
	}
	r.offset, r.lastPlaced, r.placed = j.end(), j.label, true

	w.head, j.fault = r.head(j.found, &w.headBuffer)
	switch {
	case j.fault != nil && !inFile(j.fault):
		return 0, false, j.fault
	case j.fault != nil:
	case j.kind == kindIndex:
		j.trailer, j.header, _, j.fault = parseIndex(w.head)
	case j.kind == kindFrame:
		if r.shape, j.fault = parseShape(w.head, r.header.version); j.fault == nil {
			r.shapeOf = j.frame + 1
		} else {
			r.shapeOf = 0
		}
	}
	j.shape, j.hasShape = r.shape, r.shapeOf == j.frame+1
	if j.bodySize > 0 && j.hasShape {
		weight = j.bodySize + j.shape.bandRows*j.shape.RowBytes()
	}
	return weight + j.headSize, true, nil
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
		_, j.fault = r.salvage(w, j.found, j.shape, &j.raw, func(block image.Rectangle, err error) {
			j.lost = append(j.lost, Damage{Area: block.Add(image.Pt(0, top)), Err: err})
		})
	}
	if j.fault != nil && !inFile(j.fault) {
		return j.fault
	}
	return nil
}

// salvage decodes the band whose head the worker holds, with zeros for the
// blocks that it passes to lost.
func (s *survey) salvage(w *decodeWorker, f found, sh shape, raw *[]byte, lost func(image.Rectangle, error)) (pixels frame.Frame, err error) {
	_, pixels.Info = sh.band(int(f.part))
	head := w.head
	if f.kind == kindCut {
		if _, pixels.Height, head, err = parseCut(head, f.bodySize, pixels.Info); err != nil || pixels.Height == 0 {
			return pixels, err
		}
	}
	if err := w.openBand(sh, pixels.Info, head, s.body(f)); err != nil {
		return pixels, err
	}
	*raw = buffer.Resize(*raw, int(pixels.Bytes()))
	pixels.Pix = *raw
	return pixels, w.bands.Decode(pixels, image.Point{}, func(block image.Rectangle, err error) error {
		lost(block, err)
		return nil
	})
}
