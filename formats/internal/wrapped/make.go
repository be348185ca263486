package wrapped

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// wrappingMemory is how much of the wrapping may wait without a temporary file.
const wrappingMemory = 32 << 20

// wrapping holds the items that have come and are not yet used.
type wrapping struct {
	held   stream.Scratch
	at     int64 // in held
	unread *bufio.Reader
}

func newWrapping() *wrapping {
	w := &wrapping{held: stream.Scratch{Memory: wrappingMemory}}
	w.unread = bufio.NewReader(readerFunc(w.take))
	return w
}

func (w *wrapping) take(p []byte) (int, error) {
	left := w.held.Len() - w.at
	if left == 0 {
		return 0, io.EOF
	}
	n, err := w.held.ReadAt(p[:min(int64(len(p)), left)], w.at)
	w.at += int64(n)
	if w.at == w.held.Len() {
		w.held.Reset()
		w.at = 0
	}
	return n, err
}

// appendBytes reads the rest of an item of bytes, and appends those to dst.
func (w *wrapping) appendBytes(dst []byte) ([]byte, error) {
	size, err := binary.ReadUvarint(w.unread)
	if err != nil || size > maxItem {
		return nil, errMalformed
	}
	start := len(dst)
	dst = append(dst, make([]byte, size)...)
	_, err = io.ReadFull(w.unread, dst[start:])
	return dst, stream.Truncated(err, "its stored wrapping")
}

// header reads the first item, which holds the bytes before the first stream.
func (w *wrapping) header() ([]byte, error) {
	if item, err := w.unread.ReadByte(); err != nil || item != itemBytes {
		return nil, errMalformed
	}
	return w.appendBytes(nil)
}

// maker is an io.WriteCloser that takes a content, and writes the original file.
type maker struct {
	w        io.Writer
	wrapping *wrapping
	streams  deflate.Maker

	bytes    []byte // of the file, since the last stream
	stretch  deflate.Stretch
	recipe   bytes.Buffer // the stretches that streams has yet to read
	open     bool         // a stream has started and not ended
	missing  int          // the bytes of text that stretch still takes
	textless int          // the bytes of the latest run of stretches without text
}

func (m *maker) Write(text []byte) (int, error) {
	for rest := text; len(rest) > 0; {
		if m.missing == 0 {
			err := m.nextItem()
			if err == io.EOF {
				return 0, deflate.ErrMismatch
			}
			if err != nil {
				return 0, err
			}
			continue
		}
		n := min(m.missing, len(rest))
		if _, err := m.streams.Write(rest[:n]); err != nil {
			return 0, err
		}
		m.missing -= n
		rest = rest[n:]
	}
	return len(text), nil
}

// nextItem goes on from a stretch that has all its text. It returns io.EOF if there
// is no further item.
func (m *maker) nextItem() error {
	if m.open && m.stretch.Last {
		m.open = false
		if err := m.streams.Finish(); err != nil {
			return err
		}
	}
	item, err := m.wrapping.unread.ReadByte()
	switch {
	case err != nil:
		return err
	case item == itemStretch:
		return m.nextStretch()
	case item != itemBytes || m.open:
		return errMalformed
	}
	if len(m.bytes) >= maxItem {
		if err := m.flush(); err != nil {
			return err
		}
	}
	m.bytes, err = m.wrapping.appendBytes(m.bytes)
	return err
}

func (m *maker) nextStretch() error {
	if !m.open {
		m.startStream()
	}
	if err := m.stretch.Read(m.wrapping.unread); err != nil {
		return err
	}
	stretch := m.stretch.Append(m.recipe.AvailableBuffer())
	m.recipe.Write(stretch)
	m.missing = m.stretch.TextSize
	m.textless += len(stretch)
	if m.missing > 0 {
		m.textless = 0
	}
	if m.textless > maxTextless {
		return errMalformed
	}
	return nil
}

// startStream leaves the bytes before the stream to its first stretch, since stretches
// of earlier streams may still be due.
func (m *maker) startStream() {
	before := m.bytes
	m.bytes = nil
	m.open = true
	m.textless = 0
	m.streams.Start(writerFunc(func(coded []byte) (int, error) {
		if _, err := m.w.Write(before); err != nil {
			return 0, err
		}
		before = nil
		return m.w.Write(coded)
	}), &m.recipe)
}

// flush writes all that is due.
func (m *maker) flush() error {
	if err := m.streams.Flush(); err != nil {
		return err
	}
	_, err := m.w.Write(m.bytes)
	m.bytes = m.bytes[:0]
	return err
}

// Close ends the content, and writes the rest of the file.
func (m *maker) Close() error {
	for m.missing == 0 {
		err := m.nextItem()
		if err == io.EOF && m.open {
			return errMalformed
		}
		if err == io.EOF {
			return m.flush()
		}
		if err != nil {
			return err
		}
	}
	return deflate.ErrMismatch
}
