package pnm

import (
	"cmp"
	"io"
	"strconv"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// plainReader reads a raster of decimal numbers. It consumes nothing, so that a raster
// which goes wrong can still be stored as bytes.
type plainReader struct {
	in    *stream.Input
	buf   []byte // read up to at
	at    int
	bufAt int64 // how far ahead of in the buffer starts
	left  int64 // samples that are still to come
	err   error // from in

	spacing  *spacingLearner // nil unless the reading is exact
	comments stream.Scratch  // if it is not
}

// readPlain emits a plain image: text, which is the Extra of its header, then its
// spacings or the comments among its samples, then its frame. Since those come before
// the frame, it reads the whole raster first.
func readPlain(file *stack.Reader, h header, text []byte) error {
	out := file.Out
	r := plainReader{in: file.In, bufAt: int64(len(text) - 1)}
	defer r.comments.Close()
	if out.Exact {
		r.spacing = newSpacingLearner(h.info)
		defer r.spacing.done.held.Close()
	} else {
		out.Inexact = true
	}
	var samples stream.Scratch
	defer samples.Close()
	err := r.readSamples(&samples, h)
	// One byte of white space stays with the raster, so that any image may follow it.
	if err == nil && out.Exact && isSpace(r.peek()) {
		r.pass()
	}
	if err := cmp.Or(r.err, err); err != nil {
		return err
	}
	if _, err := io.CopyN(io.Discard, r.in, r.bufAt+int64(r.at)); err != nil {
		return stream.Truncated(err, rasterName)
	}

	if err := out.Extra(text); err != nil {
		return err
	}
	if out.Exact {
		err = r.spacing.emit(out)
	} else {
		err = emitAll(out, kindBytes, r.comments.Reader())
	}
	if err != nil {
		return err
	}
	if err := out.Frame(h.info, samples.Reader(), rasterName); err != nil {
		return err
	}
	file.Whole++
	return checkEnd(file, h)
}

// checkEnd checks that no further sample follows a plain raster. Unless the reading is
// exact, it consumes the white space there.
func checkEnd(file *stack.Reader, h header) error {
	s := scanner{in: file.In}
	for isSpace(s.peek(0)) {
		s.at++
	}
	more := isDigit(s.peek(0))
	if !file.Out.Exact {
		file.In.Discard(s.at)
	}
	if more {
		return frame.Damaged("%s has more samples than the %d×%d of its header", rasterName, h.info.Width, h.info.Height)
	}
	return nil
}

func (r *plainReader) readSamples(to io.Writer, h header) error {
	wide := h.info.Type == frame.Uint16
	buf := make([]byte, 0, min(h.info.Bytes(), 32<<10))
	for r.left = h.info.Bytes() / int64(h.info.Type.Size()); r.left > 0; r.left-- {
		v, digits, err := r.sample(&h)
		if err != nil {
			return err
		}
		if r.spacing != nil {
			r.spacing.addSample(digits)
		}
		if wide {
			buf = append(buf, byte(v>>8))
		}
		buf = append(buf, byte(v))
		if len(buf) == cap(buf) || r.left == 1 {
			if _, err := to.Write(buf); err != nil {
				return err
			}
			buf = buf[:0]
		}
	}
	return nil
}

func (r *plainReader) peek() int {
	if r.at < len(r.buf) {
		return int(r.buf[r.at])
	}
	return r.refill()
}

// refill asks a pipe for no more bytes than must be there, since it would wait for them.
func (r *plainReader) refill() int {
	r.bufAt += int64(r.at)
	r.at = 0
	size := max(r.left, 1)
	if !r.in.IsPipe() {
		size += r.bufAt
	}
	r.buf = buffer.Resize(r.buf, int(min(size, 64<<10)))
	n, err := r.in.ReadAhead(r.buf, r.bufAt)
	r.err = cmp.Or(r.err, err)
	r.buf = r.buf[:n]
	if n == 0 {
		return endOfInput
	}
	return int(r.buf[0])
}

// pass moves past the byte of a gap that peek has given.
func (r *plainReader) pass() {
	if r.spacing != nil {
		r.spacing.addToGap(r.buf[r.at])
	}
	r.at++
}

// sample returns the next sample, and how many digits it has without leading zeros.
func (r *plainReader) sample(h *header) (v, digits int, err error) {
	c := r.peek()
	for ; !isDigit(c); c = r.peek() {
		switch {
		case isSpace(c):
			r.pass()
		case c == '#':
			if err := r.comment(); err != nil {
				return 0, 0, err
			}
		case c == endOfInput:
			return 0, 0, r.in.Short(rasterName)
		default:
			return 0, 0, frame.Damaged("%s has %q where a sample should be", rasterName, []byte{byte(c)})
		}
	}
	if h.bitmap() {
		r.at++
		if c > '1' {
			return 0, 0, frame.Damaged("%s has %c where 0 or 1 should be", rasterName, c)
		}
		return c - '0', 1, nil
	}
	limit := 1 << (8 * h.info.Type.Size())
	for ; isDigit(c); c = r.peek() {
		if v == 0 && digits == 1 {
			digits = 0
			if r.spacing != nil {
				r.spacing.addToGap('0')
			}
		}
		v = v*10 + c - '0'
		if v >= limit {
			return 0, 0, frame.Damaged("%s has a sample far above its maxval of %d", rasterName, h.info.MaxVal)
		}
		digits++
		r.at++
	}
	return v, digits, nil
}

// comment passes one comment. Unless it is part of a gap, it is stored, with LF for its
// line ending.
func (r *plainReader) comment() error {
	store := io.Writer(&r.comments)
	if r.spacing != nil {
		store = io.Discard
	}
	for c := r.peek(); c != endOfInput && c != '\n' && c != '\r'; c = r.peek() {
		if _, err := store.Write(r.buf[r.at : r.at+1]); err != nil {
			return err
		}
		r.pass()
	}
	_, err := store.Write([]byte{'\n'})
	return err
}

// valueAt returns the first of some big-endian samples, which have 1 or 2 bytes.
func valueAt(samples []byte, size int) uint64 {
	if size == 2 {
		return uint64(samples[0])<<8 | uint64(samples[1])
	}
	return uint64(samples[0])
}

// appendPlain appends one row as text, in lines of at most 70 characters.
func appendPlain(text, row []byte, h header) []byte {
	line := len(text)
	size := h.info.Type.Size()
	for ; len(row) > 0; row = row[size:] {
		text = strconv.AppendUint(text, valueAt(row, size), 10)
		if len(row) == size || len(text)-line > 70-len(" 65535") {
			text = append(text, '\n')
			line = len(text)
		} else if !h.bitmap() {
			text = append(text, ' ')
		}
	}
	return text
}
