package place

import (
	"bufio"
	"io"
)

// Scanner reads the bytes of a Cursor in order, and knows how far it has come.
type Scanner struct {
	*bufio.Reader
	From    *Cursor
	section *io.SectionReader
}

// Section returns a reader of the bytes that have been placed.
func (c *Cursor) Section() *io.SectionReader { return io.NewSectionReader(c, 0, c.size) }

// Scan returns a Scanner of the bytes that have been placed.
func (c *Cursor) Scan() *Scanner {
	section := c.Section()
	return &Scanner{Reader: bufio.NewReader(section), From: c, section: section}
}

// Offset returns where the next byte lies.
func (s *Scanner) Offset() int64 {
	fetched, _ := s.section.Seek(0, io.SeekCurrent) // This cannot fail.
	return fetched - int64(s.Buffered())
}
