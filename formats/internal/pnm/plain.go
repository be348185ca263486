package pnm

import (
	"strconv"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// plainReader reads a raster of decimal numbers.
type plainReader struct {
	in       *stream.Input
	buf      []byte // what Peek gave, read up to at
	at       int
	comments stream.Scratch
}

// readPlain emits a plain image: text, which is the Extra of its header, then the
// comments among its samples, then its frame. Since the comments come before the
// frame, it reads the whole raster first.
func readPlain(file *stack.Reader, h header, text []byte) error {
	in := file.In
	out := file.Out
	out.Inexact = true
	r := plainReader{in: in}
	defer r.comments.Close()
	var samples stream.Scratch
	defer samples.Close()

	wide := h.info.Type == frame.Uint16
	buf := make([]byte, 0, min(h.info.Bytes(), 32<<10))
	for left := h.info.Bytes() / int64(h.info.Type.Size()); left > 0; left-- {
		v, err := r.sample(h)
		if err != nil {
			return err
		}
		if wide {
			buf = append(buf, byte(v>>8))
		}
		buf = append(buf, byte(v))
		if len(buf) == cap(buf) || left == 1 {
			if _, err := samples.Write(buf); err != nil {
				return err
			}
			buf = buf[:0]
		}
	}
	if err := out.Extra(text); err != nil {
		return err
	}
	if err := emitAll(out, kindBytes, r.comments.Reader()); err != nil {
		return err
	}
	if err := out.Frame(h.info, samples.Reader(), rasterName); err != nil {
		return err
	}
	file.Whole++
	for isSpace(r.peek()) {
		r.at++
	}
	more := isDigit(r.peek())
	in.Discard(r.at)
	if more {
		return frame.Damaged("%s has more samples than the %d×%d of its header", rasterName, h.info.Width, h.info.Height)
	}
	return nil
}

func (r *plainReader) peek() int {
	if r.at < len(r.buf) {
		return int(r.buf[r.at])
	}
	return r.refill()
}

func (r *plainReader) refill() int {
	r.in.Discard(r.at)
	r.buf = r.in.Peek(1)
	r.at = 0
	if len(r.buf) == 0 {
		return endOfInput
	}
	return int(r.buf[0])
}

func (r *plainReader) sample(h header) (int, error) {
	c := r.peek()
	for ; !isDigit(c); c = r.peek() {
		switch {
		case isSpace(c):
			r.at++
		case c == '#':
			if err := r.comment(); err != nil {
				return 0, err
			}
		case c == endOfInput:
			return 0, r.in.Short(rasterName)
		default:
			return 0, frame.Damaged("%s has %q where a sample should be", rasterName, []byte{byte(c)})
		}
	}
	if h.bitmap() {
		r.at++
		if c > '1' {
			return 0, frame.Damaged("%s has %c where 0 or 1 should be", rasterName, c)
		}
		return c - '0', nil
	}
	v := 0
	limit := 1 << (8 * h.info.Type.Size())
	for ; isDigit(c); c = r.peek() {
		v = v*10 + c - '0'
		if v >= limit {
			return 0, frame.Damaged("%s has a sample far above its maxval of %d", rasterName, h.info.MaxVal)
		}
		r.at++
	}
	return v, nil
}

// comment stores one comment, with LF for its line ending.
func (r *plainReader) comment() error {
	for c := r.peek(); c != endOfInput && c != '\n' && c != '\r'; c = r.peek() {
		if _, err := r.comments.Write(r.buf[r.at : r.at+1]); err != nil {
			return err
		}
		r.at++
	}
	_, err := r.comments.Write([]byte{'\n'})
	return err
}

// appendPlain appends one row as text, in lines of at most 70 characters.
func appendPlain(text, row []byte, h header) []byte {
	line := len(text)
	size := h.info.Type.Size()
	for ; len(row) > 0; row = row[size:] {
		v := uint64(row[0])
		if size == 2 {
			v = v<<8 | uint64(row[1])
		}
		text = strconv.AppendUint(text, v, 10)
		if len(row) == size || len(text)-line > 70-len(" 65535") {
			text = append(text, '\n')
			line = len(text)
		} else if !h.bitmap() {
			text = append(text, ' ')
		}
	}
	return text
}
