package stream

import (
	"bufio"

	"github.com/rmimg/rmimg/frame"
)

// Marked writes the Extras of a format in which a frame may have a mark: a byte
// that says how the frame is stored. It is the last byte of the Extras before
// the frame, and does not belong to the file.
type Marked struct {
	W    *bufio.Writer
	last []byte // the newest byte, until it is known to be no mark
}

// Extra writes p, except for its last byte, which waits because it may be a mark.
func (m *Marked) Extra(p []byte) error {
	if len(p) == 0 {
		return nil
	}
	if err := m.release(); err != nil {
		return err
	}
	m.last = append(m.last, p[len(p)-1])
	_, err := m.W.Write(p[:len(p)-1])
	return err
}

// HasMark reports whether an Extra has come since the last mark.
func (m *Marked) HasMark() bool { return len(m.last) > 0 }

// Mark takes the mark of a frame that is about to start.
func (m *Marked) Mark() (byte, error) {
	if !m.HasMark() {
		return 0, frame.Damaged("a frame lacks the byte that says how its source stored it")
	}
	mark := m.last[0]
	m.last = m.last[:0]
	return mark, nil
}

// release writes the byte that waits, if there is one.
func (m *Marked) release() error {
	_, err := m.W.Write(m.last)
	m.last = m.last[:0]
	return err
}

// Finish writes all that is left.
func (m *Marked) Finish() error {
	if err := m.release(); err != nil {
		return err
	}
	return m.W.Flush()
}
