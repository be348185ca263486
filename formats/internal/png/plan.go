package png

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// In a file that is replayed, the first byte of each Extra is its kind.
const (
	kindBytes  = 1 // bytes of the file, as they are
	kindPlan   = 2 // all that the next frame's image data need besides its rows and recipe
	kindRecipe = 3 // the recipe of their Deflate stream
)

// exactStart starts the first Extra of a file that is replayed. That of any other file
// starts with 0.
const exactStart = "\x01" + signature

// Replays reports whether extra is the first of a file that is replayed.
func Replays(extra []byte) bool { return bytes.HasPrefix(extra, []byte(exactStart)) }

// kindWriter gathers bytes into Extras of one kind.
type kindWriter struct {
	out   *stream.Emitter
	extra []byte // the kind, and what has been gathered
}

func (w *kindWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), stream.ExtraSize-len(w.extra))
		w.extra = append(w.extra, rest[:n]...)
		rest = rest[n:]
		if len(w.extra) == stream.ExtraSize {
			if err := w.Flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(p), nil
}

func (w *kindWriter) Flush() error {
	extra := w.extra
	if len(extra) == 1 {
		return nil
	}
	w.extra = extra[:1]
	return w.out.Extra(extra)
}

// The sections of a plan, in the order in which they follow its head.
const (
	sectionCuts    = iota // the sizes of the chunks
	sectionMarks          // the filter type and spare bits of each line
	sectionTail           // the bytes after the Deflate stream, which are usually just its checksum
	sectionSurplus        // the text after the last line
	sections
)

var errPlan = frame.Damaged("the plan of %s is malformed", dataTitle)

// planHead is the start of a plan.
type planHead struct {
	interlaced bool
	sequence   uint32 // the number of the first fdAT chunk, which is never 0; 0 for IDAT chunks
	zlibHeader uint16
	sizes      [sections]int64
}

const maxPlanHead = (3 + sections) * binary.MaxVarintLen64

func (h planHead) append(p []byte) []byte {
	var interlace int64
	if h.interlaced {
		interlace = 1
	}
	p = fields.Append(p, interlace, int64(h.sequence), int64(h.zlibHeader))
	return fields.Append(p, h.sizes[:]...)
}

// openPlan returns the head of a plan and its sections.
func openPlan(plan *io.SectionReader) (h planHead, body [sections]*io.SectionReader, err error) {
	start := make([]byte, min(maxPlanHead, plan.Size()))
	if _, err := io.ReadFull(plan, start); err != nil {
		return h, body, err
	}
	f := fields.Reader{Rest: start}
	h.interlaced = f.Int(1) == 1
	h.sequence = uint32(f.Int64(math.MaxUint32))
	h.zlibHeader = uint16(f.Int(math.MaxUint16))
	for i := range h.sizes {
		h.sizes[i] = f.Int64(plan.Size())
	}
	at := int64(len(start) - len(f.Rest))
	for i, size := range h.sizes {
		body[i] = io.NewSectionReader(plan, at, size)
		at += size
	}
	if f.Bad || at != plan.Size() {
		return h, body, errPlan
	}
	return h, body, nil
}

// numberWriter writes a section that is a series of varints. Its first error sticks.
type numberWriter struct {
	to  io.Writer
	buf []byte
	err error
}

func (w *numberWriter) put(numbers ...int64) {
	if w.err == nil {
		w.buf = fields.Append(w.buf[:0], numbers...)
		_, w.err = w.to.Write(w.buf)
	}
}

// numberReader reads such a section. Its first error sticks, and later numbers are 0.
type numberReader struct {
	from bufio.Reader
	err  error
}

func (r *numberReader) start(section io.Reader) {
	r.from.Reset(section)
	r.err = nil
}

func (r *numberReader) next(limit int64) int64 {
	p, err := r.from.Peek(binary.MaxVarintLen64)
	if r.err == nil && err != io.EOF {
		r.err = err
	}
	f := fields.Reader{Rest: p}
	number := f.Int64(limit)
	if r.err == nil && f.Bad {
		r.err = errPlan
	}
	if r.err != nil {
		return 0
	}
	r.from.Discard(len(p) - len(f.Rest))
	return number
}

func (r *numberReader) atEnd() bool {
	_, err := r.from.Peek(1)
	return err == io.EOF
}

const (
	// maxRun is the most chunks or lines that one entry of a section stands for.
	maxRun = 1 << 16
	// A chunk of more than longChunk bytes has its CRC in the plan, so that each byte of
	// the file can be made from a bounded number of rows.
	longChunk = 1 << 20
)

// cutWriter lists the sizes of chunks, as runs of equal ones.
type cutWriter struct {
	numberWriter
	size, count int
}

func (w *cutWriter) add(size int, crc uint32) {
	if size != w.size || size > longChunk || w.count == maxRun {
		w.endRun()
	}
	if size > longChunk {
		w.put(int64(size), int64(crc))
		return
	}
	w.size = size
	w.count++
}

func (w *cutWriter) endRun() {
	if w.count > 0 {
		w.put(int64(w.size), int64(w.count-1))
	}
	w.count = 0
}

// A mark is a number n of the marks section. If n % markKinds is a filter type, then
// n / markKinds + 1 lines have that filter. If it is markSpare, then n / markKinds is
// the spare bits of the lines from there on.
const (
	markSpare = filters
	markKinds = filters + 1
)

// markWriter lists the filter types and spare bits of lines.
type markWriter struct {
	numberWriter
	filter, spare byte
	count         int
}

func (w *markWriter) add(filter, spare byte) {
	if filter != w.filter || spare != w.spare || w.count == maxRun {
		w.endRun()
	}
	if spare != w.spare {
		w.put(int64(spare)*markKinds + markSpare)
	}
	w.filter = filter
	w.spare = spare
	w.count++
}

func (w *markWriter) endRun() {
	if w.count > 0 {
		w.put(int64(w.count-1)*markKinds + int64(w.filter))
	}
	w.count = 0
}

// markReader reads what a markWriter wrote.
type markReader struct {
	numberReader
	filter, spare byte // of the current line
	left          int  // lines of the run after that one
}

// nextLine moves on to the next line.
func (r *markReader) nextLine() error {
	if r.left > 0 {
		r.left--
		return nil
	}
	const maxMark = maxRun*markKinds - 1
	mark := r.next(maxMark)
	if mark%markKinds == markSpare && mark/markKinds < 128 {
		r.spare = byte(mark / markKinds)
		mark = r.next(maxMark)
	}
	if mark%markKinds == markSpare {
		return errPlan
	}
	r.filter = byte(mark % markKinds)
	r.left = int(mark / markKinds)
	return r.err
}
