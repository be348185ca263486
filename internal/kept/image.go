package kept

import (
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/frame"
)

// Image reads any pixels of a kept image, for any number of goroutines at once.
// Frames that are asked for in order are found in one pass over the file.
type Image struct {
	*Description
	fetch Fetch
	idle  *cursors

	mu    sync.Mutex
	whole *Description // lists every frame; nil until one is asked for that Description lacks
}

// Open returns the image that d describes, and reads nothing yet. An Image need not be
// closed: its goroutines and temporary files go when it is collected.
func Open(d *Description, fetch Fetch) *Image {
	m := &Image{Description: d, fetch: fetch, idle: new(cursors)}
	runtime.AddCleanup(m, (*cursors).close, m.idle)
	return m
}

// Info describes frame i, which must exist.
func (m *Image) Info(i int) (frame.Info, error) {
	if info, listed := m.Description.Info(i); listed {
		return info, nil
	}
	whole, err := m.describe()
	if err != nil {
		return frame.Info{}, err
	}
	info, _ := whole.Info(i)
	return info, nil
}

// describe reads every frame, and compares what it finds with the description.
func (m *Image) describe() (*Description, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.whole == nil {
		pieces := m.reader(m.fetch)
		d, err := Describe(pieces.file(), m.Options())
		if err != nil {
			return nil, pieces.blame(err)
		}
		startsAlike := slices.Equal(d.runs[:min(len(d.runs), len(m.runs))], m.runs)
		if d.Frames != m.Frames || d.EndsCut != m.EndsCut || !startsAlike {
			return nil, pieces.blame(errFrames)
		}
		m.whole = d
	}
	return m.whole, nil
}

// ReadFunc fills dst with a frame's pixels from (x, y) on, in dst's encoding.
// They must exist, and dst must have the frame's channels and type.
type ReadFunc func(dst frame.Frame, x, y int) error

// RowsAtOnce returns how many rows are worth passing on together.
func RowsAtOnce(info frame.Info) int { return max(1, PieceSize/info.RowBytes()) }

// Close frees at once what collecting m would.
func (m *Image) Close() { m.idle.close() }

// At finds frame i, which must exist, and lets use read it.
func (m *Image) At(i int, use func(ReadFunc) error) error {
	defer runtime.KeepAlive(m)
	info, err := m.Info(i)
	if err != nil {
		return err
	}
	first, offset, opt := m.startFor(i)
	c := m.idle.take(first-1, i)
	if c == nil {
		pieces := m.reader(m.fetch)
		c = newCursor(io.NewSectionReader(pieces, offset, m.Size-offset), opt, first)
		c.pieces = pieces
	}
	err = c.seek(i)
	if err == nil && c.part.Info != info {
		err = errFrames
	}
	if err != nil {
		err = c.pieces.blame(err)
	} else {
		err = use(func(dst frame.Frame, x, y int) error { return c.pieces.blame(c.read(dst, x, y)) })
	}
	if err != nil {
		c.close()
		return err
	}
	m.idle.put(c)
	return nil
}

// cursors holds the cursors that are not in use. The most recently used one is last.
type cursors struct {
	mu   sync.Mutex
	list []*cursor
}

// idleCursors is the most cursors that an Image holds for later use.
const idleCursors = 4

// take returns the cursor that has least far to go to frame i, or nil if none
// stands between frames from and i.
func (s *cursors) take(from, i int) (best *cursor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.list {
		if from <= c.number && c.number <= i && (best == nil || c.number >= best.number) {
			best = c
		}
	}
	s.list = slices.DeleteFunc(s.list, func(c *cursor) bool { return c == best })
	return best
}

func (s *cursors) put(c *cursor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.list = append(s.list, c)
	if len(s.list) > idleCursors {
		s.list[0].close()
		s.list = slices.Delete(s.list, 0, 1)
	}
}

func (s *cursors) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.list {
		c.close()
	}
	s.list = nil
}
