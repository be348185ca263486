package png

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// locator places a replayed file. A frame's chunks are cut from its image data, whose
// stretches are made from its text, whose lines are made from its rows.
type locator struct {
	*place.Cursor
	plan, recipe *place.Cursor // of the next frame
}

// Locate is the sourcemap.Builder of PNG. A file that is recoded or interlaced is read in
// order.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	first, err := place.FirstExtra(s)
	if err != nil {
		return err
	}
	if !Replays(first) {
		return sourcemap.ErrInOrder
	}
	c := place.New(m, s)
	l := &locator{Cursor: c, plan: c.Inner(), recipe: c.Inner()}
	return l.Walk(l.visit, func() error {
		if l.waiting() {
			return errPlan
		}
		return nil
	})
}

func (l *locator) waiting() bool { return l.plan.Size() > 0 || l.recipe.Size() > 0 }

func (l *locator) visit(number int, part sourcemap.Part) error {
	if part.IsFrame {
		return l.placeFrame(number, part)
	}
	kind, err := l.Kind(number)
	switch {
	case err != nil:
		return err
	case kind == kindBytes && !l.waiting():
		l.AddPart(number, 1, part.Size)
	case kind == kindPlan:
		l.plan.AddPart(number, 1, part.Size)
	case kind == kindRecipe:
		l.recipe.AddPart(number, 1, part.Size)
	default:
		return frame.Damaged("a PNG record of kind %d is out of place", kind)
	}
	return nil
}

func (l *locator) placeFrame(number int, part sourcemap.Part) error {
	head, body, err := openPlan(l.plan.Section())
	if err != nil {
		return err
	}
	if head.interlaced {
		return sourcemap.ErrInOrder
	}
	// The cuts alone place the chunks. So if the image data cannot be placed, as when a
	// damaged frame is not what was expected, later frames still can.
	data := l.Inner()
	data.AddBytes(be.AppendUint16(nil, head.zlibHeader))
	if err := data.Stop(l.placeStream(data, number, part.Info, body)); err != nil {
		return err
	}
	l.Expected = part.Info
	l.plan = l.Inner()
	l.recipe = l.Inner()
	return placeChunks(l.Cursor, data, body[sectionCuts], head.sequence)
}

// placeStream adds to data the Deflate stream of a frame, and its tail.
func (l *locator) placeStream(data *place.Cursor, number int, info frame.Info, body [sections]*io.SectionReader) error {
	if err := checkReplayed(info); err != nil {
		return err
	}
	text := l.Inner()
	if err := placeLines(text, number, raster{Info: info, depth: Depth(info)}, body[sectionMarks]); err != nil {
		return err
	}
	text.Add(body[sectionSurplus], 0, body[sectionSurplus].Size())
	recipe := l.recipe.Scan()
	stretches := deflate.Locator{Text: text, Open: true}
	for stretches.Open {
		if err := stretches.Place(data, recipe); err != nil {
			return err
		}
	}
	if stretches.TextSize != text.Size() {
		return errPlan
	}
	data.Add(body[sectionTail], 0, body[sectionTail].Size())
	return nil
}

const (
	sumSize      = 4 // of a chunk's CRC
	sequenceSize = 4
)

// chunkRun is chunks of one size that follow each other.
type chunkRun struct {
	data     io.ReaderAt // the image data
	dataAt   int64       // of the first chunk
	dataSize int64       // of each
	chunk
	sequence uint32 // of the first, if they are fdAT chunks
}

// placeChunks places the chunks into which the image data are cut.
func placeChunks(c *place.Cursor, data io.ReaderAt, cuts io.Reader, sequence uint32) error {
	var plan cutter
	plan.start(cuts, sequence)
	dataAt := int64(0)
	for !plan.cuts.atEnd() {
		if err := plan.nextRun(); err != nil {
			return err
		}
		run := chunkRun{data, dataAt, int64(plan.size), chunk{plan.size, plan.chunks.dataName}, sequence}
		if run.name == "fdAT" {
			run.dataSize -= sequenceSize
		}
		switch {
		case run.dataSize < 0:
			return errPlan
		case run.size > longChunk:
			run.placeLong(c, plan.crc)
		default:
			c.AddMade(int64(plan.repeats)*run.pitch(), run.pitch(), run.fill)
		}
		dataAt += int64(plan.repeats) * run.dataSize
		sequence += uint32(plan.repeats)
		if err := c.Err(); err != nil {
			return err
		}
	}
	return nil
}

// pitch returns the distance from one chunk to the next.
func (r chunkRun) pitch() int64 { return chunkStart + int64(r.size) + sumSize }

// writer returns a writer to w of the run's chunks, from the given one on.
func (r chunkRun) writer(w io.Writer, first int64) *chunkWriter {
	return &chunkWriter{w: stream.Buffered(w), sequence: r.sequence + uint32(first)}
}

// begin writes all that comes before the image data of a chunk.
func (r chunkRun) begin(w *chunkWriter) {
	w.begin(r.chunk)
	if r.name == "fdAT" {
		w.add(w.nextSequence())
	}
}

// placeLong places a run of one chunk, whose CRC is known.
func (r chunkRun) placeLong(c *place.Cursor, crc uint32) {
	var start bytes.Buffer
	w := r.writer(&start, 0)
	r.begin(w)
	w.w.Flush() // A bytes.Buffer does not fail.
	c.AddBytes(start.Bytes())
	c.Add(r.data, r.dataAt, r.dataSize)
	c.AddBytes(be.AppendUint32(nil, crc))
}

// fill is a place.Maker of whole chunks.
func (r chunkRun) fill(dst []byte, offset int64) error {
	first := offset / r.pitch()
	count := int64(len(dst)) / r.pitch()
	data, err := place.Read(r.data, r.dataAt+first*r.dataSize, r.dataAt+(first+count)*r.dataSize)
	if err != nil {
		return err
	}
	defer place.Release(data)
	w := r.writer(bytes.NewBuffer(dst[:0]), first)
	for i := range count {
		r.begin(w)
		w.add(data[i*r.dataSize:][:r.dataSize])
		if err := w.end(); err != nil {
			return err
		}
	}
	return w.w.Flush()
}
