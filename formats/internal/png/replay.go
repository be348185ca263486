package png

import (
	"bufio"
	"io"
	"math"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// replayer writes a file byte for byte. It never looks into the chunks that are no
// image data, since those are stored as they are.
type replayer struct {
	liner
	cutter cutter
	maker  deflate.Maker
	marks  markReader
	line   []byte

	plan, recipe stream.Scratch // of the next frame, or the current one
	sections     [sections]*io.SectionReader
	stretches    bufio.Reader // of recipe
}

func newReplayer(w io.Writer, threads int) *replayer {
	r := &replayer{}
	r.cutter.chunks.w = stream.Buffered(w)
	r.maker.Threads = threads
	return r
}

// waiting reports whether there are Extras for a frame that has not come.
func (r *replayer) waiting() bool { return r.plan.Len() > 0 || r.recipe.Len() > 0 }

func (r *replayer) Extra(p []byte) (err error) {
	kind, body := p[0], p[1:]
	switch {
	case kind == kindBytes && !r.waiting():
		_, err = r.cutter.chunks.w.Write(body)
	case kind == kindPlan:
		_, err = r.plan.Write(body)
	case kind == kindRecipe:
		_, err = r.recipe.Write(body)
	default:
		err = frame.Damaged("a PNG record of kind %d is out of place", kind)
	}
	return err
}

// checkReplayed returns an error unless a PNG can have such a frame.
func checkReplayed(info frame.Info) error {
	isBytes := info.Type == frame.Uint8
	isWords := info.Type == frame.Uint16 && info.BigEndian
	if !isBytes && !isWords || info.Channels > 4 || info.FlipSign {
		return frame.Damaged("a frame is of a kind that no PNG holds")
	}
	return nil
}

func (r *replayer) Frame(info frame.Info) error {
	if err := checkReplayed(info); err != nil {
		return err
	}
	head, body, err := openPlan(r.plan.Reader())
	if err != nil {
		return err
	}
	r.sections = body
	r.start(raster{Info: info, depth: Depth(info), interlaced: head.interlaced}, r.replayRow)
	r.marks.start(body[sectionMarks])
	r.marks.spare = 0
	r.stretches.Reset(r.recipe.Reader())
	r.maker.Start(&r.cutter, &r.stretches)
	r.cutter.start(body[sectionCuts], head.sequence)
	_, err = r.cutter.Write(be.AppendUint16(nil, head.zlibHeader))
	return err
}

func (r *replayer) Rows(p []byte) error {
	if err := r.add(p); err != nil || r.rowsLeft > 0 {
		return err
	}
	return r.endFrame()
}

func (r *replayer) replayRow(row, above []byte, spareMask byte) error {
	if err := r.marks.nextLine(); err != nil {
		return err
	}
	if r.marks.spare&^spareMask != 0 {
		return errPlan
	}
	if spareMask != 0 {
		row[len(row)-1] |= r.marks.spare
	}
	r.line = buffer.Resize(r.line, 1+len(row))
	filter(r.marks.filter, r.line, row, above, r.step())
	_, err := r.maker.Write(r.line)
	return err
}

// endFrame writes what follows the last line.
func (r *replayer) endFrame() error {
	surplus := r.sections[sectionSurplus]
	if _, err := io.CopyN(&r.maker, surplus, surplus.Size()); err != nil {
		return err
	}
	if err := r.maker.Finish(); err != nil {
		return err
	}
	if err := r.maker.Flush(); err != nil {
		return err
	}
	tail := r.sections[sectionTail]
	if _, err := io.CopyN(&r.cutter, tail, tail.Size()); err != nil {
		return err
	}
	if err := r.cutter.finish(); err != nil {
		return err
	}
	if _, err := r.stretches.Peek(1); err != io.EOF || r.marks.left > 0 || !r.marks.atEnd() {
		return errPlan
	}
	r.plan.Reset()
	r.recipe.Reset()
	return nil
}

func (r *replayer) Finish() error {
	if r.waiting() {
		return frame.Damaged("the plan of %s has no frame", dataTitle)
	}
	return r.cutter.chunks.w.Flush()
}

func (r *replayer) Close() {
	r.liner.Close()
	r.maker.Close()
	r.plan.Close()
	r.recipe.Close()
}

// cutter cuts image data into the chunks that a plan lists.
type cutter struct {
	chunks chunkWriter
	cuts   numberReader

	size    int    // of the chunks of the current run
	repeats int    // chunks of that run that are not yet begun
	crc     uint32 // of the current chunk, if it is long
	room    int    // bytes that the current chunk still takes
}

func (c *cutter) start(cuts io.Reader, sequence uint32) {
	c.cuts.start(cuts)
	c.chunks.sequence = sequence
	c.chunks.dataName = "fdAT"
	if sequence == 0 {
		c.chunks.dataName = "IDAT"
	}
}

func (c *cutter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if c.room == 0 {
			if err := c.begin(); err != nil {
				return 0, err
			}
		}
		n := min(len(rest), c.room)
		if err := c.add(rest[:n]); err != nil {
			return 0, err
		}
		rest = rest[n:]
	}
	return len(p), nil
}

// nextRun reads the next run of chunks from the plan.
func (c *cutter) nextRun() error {
	c.size = int(c.cuts.next(math.MaxInt32))
	c.repeats = 1
	if c.size > longChunk {
		c.crc = uint32(c.cuts.next(math.MaxUint32))
	} else {
		c.repeats += int(c.cuts.next(maxRun - 1))
	}
	return c.cuts.err
}

// begin starts the next chunk. The caller goes on to add, even if there is no room.
func (c *cutter) begin() error {
	if c.repeats == 0 {
		if err := c.nextRun(); err != nil {
			return err
		}
	}
	c.repeats--
	var number []byte
	if c.chunks.dataName == "fdAT" {
		number = c.chunks.nextSequence()
	}
	if c.size < len(number) {
		return errPlan
	}
	c.room = c.size - len(number)
	c.chunks.begin(chunk{c.size, c.chunks.dataName})
	c.chunks.add(number)
	return nil
}

// add writes data for which there is room, and ends the chunk if it is then full.
func (c *cutter) add(data []byte) error {
	c.chunks.add(data)
	c.room -= len(data)
	if c.room > 0 {
		return nil
	}
	if c.size > longChunk && c.crc != c.chunks.crc {
		return errPlan
	}
	return c.chunks.end()
}

// finish writes the empty chunks that follow the data.
func (c *cutter) finish() error {
	for c.room == 0 && (c.repeats > 0 || !c.cuts.atEnd()) {
		if err := c.begin(); err != nil {
			return err
		}
		if err := c.add(nil); err != nil {
			return err
		}
	}
	if c.room > 0 {
		return errPlan
	}
	return nil
}
