package stream

import (
	"bufio"
	"container/heap"
	"io"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	// A piece goes straight to its place only if that is within minReach plus
	// reachFactor times the bytes seen, so that false offsets cannot make a
	// huge sparse file.
	minReach    = 1 << 30
	reachFactor = 16
	// Smaller pieces are cheaper to set aside than to write on their own.
	minDirect = 4 << 10
	maxPieces = 1 << 23
)

type randomWriter interface {
	io.WriterAt
	io.Seeker
}

// Output writes a file whose pieces come in any order. A piece that continues
// the file is written at once. One that comes early goes to its place if the
// destination has random access, and is otherwise set aside until its turn.
// Pieces that overlap must agree.
type Output struct {
	w    *bufio.Writer
	file randomWriter // nil without random access

	pos   int64 // everything before this is written
	seen  int64 // the bytes of all pieces so far
	early earlyPieces
	last  piece // the newest early piece, which stays out of the heap so that it can grow
	held  Scratch
	buf   []byte
}

type piece struct {
	start, end int64
	heldAt     int64 // or inPlace
}

const inPlace = -1

// NewOutput writes to w from its current position.
func NewOutput(w io.Writer) *Output {
	return &Output{w: Buffered(w), file: randomAccess(w)}
}

// randomAccess returns w if it stands at its start and can be written at any offset,
// and otherwise nil.
func randomAccess(w io.Writer) randomWriter {
	f, ok := w.(randomWriter)
	if !ok || !access.Regular(f) {
		return nil
	}
	base, err := f.Seek(0, io.SeekCurrent)
	if err != nil || base != 0 {
		return nil
	}
	// An os.File in append mode refuses even an empty WriteAt.
	if _, err := f.WriteAt(nil, 0); err != nil {
		return nil
	}
	return f
}

// Put writes p at offset off.
func (o *Output) Put(p []byte, off int64) error {
	o.seen += int64(len(p))
	end := off + int64(len(p))
	switch {
	case len(p) == 0 || end <= o.pos:
		return nil
	case off > o.pos:
		return o.putEarly(p, off)
	}
	if _, err := o.w.Write(p[o.pos-off:]); err != nil {
		return err
	}
	o.pos = end
	return o.catchUp()
}

func (o *Output) putEarly(p []byte, off int64) error {
	next := piece{off, off + int64(len(p)), o.held.Len()}
	var err error
	if o.file != nil && len(p) >= minDirect && off <= minReach+reachFactor*o.seen {
		next.heldAt = inPlace
		_, err = o.file.WriteAt(p, off)
	} else {
		_, err = o.held.Write(p)
	}
	if err != nil {
		return err
	}
	if o.last.end == off && (o.last.heldAt == inPlace) == (next.heldAt == inPlace) {
		o.last.end = next.end
		return nil
	}
	if len(o.early) == maxPieces {
		return frame.TooLarge("over %d pieces of the file are out of order", maxPieces)
	}
	o.pushLast()
	o.last = next
	return nil
}

func (o *Output) pushLast() {
	if o.last.end > 0 {
		heap.Push(&o.early, o.last)
		o.last = piece{}
	}
}

// catchUp passes the early pieces whose turn has come.
func (o *Output) catchUp() error {
	o.pushLast()
	for len(o.early) > 0 && o.early[0].start <= o.pos {
		p := heap.Pop(&o.early).(piece)
		if p.end <= o.pos {
			continue
		}
		if err := o.pass(p); err != nil {
			return err
		}
	}
	if len(o.early) == 0 {
		o.held.Reset()
	}
	return nil
}

func (o *Output) pass(p piece) error {
	if p.heldAt == inPlace {
		if err := o.w.Flush(); err != nil {
			return err
		}
		o.pos = p.end
		_, err := o.file.Seek(o.pos, io.SeekStart)
		return err
	}
	for o.pos < p.end {
		o.buf = buffer.Resize(o.buf, int(min(p.end-o.pos, 256<<10)))
		if _, err := o.held.ReadAt(o.buf, p.heldAt+o.pos-p.start); err != nil {
			return err
		}
		if _, err := o.w.Write(o.buf); err != nil {
			return err
		}
		o.pos += int64(len(o.buf))
	}
	return nil
}

// PutZeros writes n zero bytes at offset off.
func (o *Output) PutZeros(n, off int64) error {
	zeros := make([]byte, min(n, 256<<10))
	for end := off + n; off < end; off += int64(len(zeros)) {
		if err := o.Put(zeros[:min(int64(len(zeros)), end-off)], off); err != nil {
			return err
		}
	}
	return nil
}

// Finish checks that the pieces made up exactly size bytes, and flushes.
func (o *Output) Finish(size int64) error {
	if o.pos != size || len(o.early) > 0 || o.last.end > 0 {
		return frame.Damaged("the pieces do not make up the file: they join up to byte %d of %d", o.pos, size)
	}
	return o.w.Flush()
}

// Close frees temporary storage.
func (o *Output) Close() { o.held.Close() }

// earlyPieces is a heap, lowest offset first.
type earlyPieces []piece

func (h earlyPieces) Len() int           { return len(h) }
func (h earlyPieces) Less(i, j int) bool { return h[i].start < h[j].start }
func (h earlyPieces) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *earlyPieces) Push(p any)        { *h = append(*h, p.(piece)) }
func (h *earlyPieces) Pop() any {
	p := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return p
}
