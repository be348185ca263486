package pnm

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// The first byte of each Extra is its kind. Kinds 1 to 7 are the header with
// that magic number.
const (
	kindBytes   = 0
	kindPadding = 8
	kindSpacing = 9
)

const rasterName = "the Netpbm raster"

var bitmapPacking = sample.Packing{Bits: 1, Size: 1}

// Read emits the images of a file that Sniff has accepted.
func Read(in *stream.Input, out *stream.Emitter) error {
	r := &stack.Reader{In: in, Out: out}
	for {
		s := scanner{in: in}
		s.skipBlank()
		if !s.atMagic() {
			return readTrailer(r, s.peek(0) == endOfInput)
		}
		if err := readImage(r, &s); err != nil {
			return readUnfinished(r, err)
		}
	}
}

// readTrailer emits what follows the last image. It is blank if it is only white
// space and comments.
func readTrailer(r *stack.Reader, blank bool) error {
	switch {
	case blank:
	case r.Out.Inexact:
		if err := r.Out.Unaccounted("bytes that may hold offsets follow a plain Netpbm image, from byte %d on", r.In.Pos()); err != nil {
			return err
		}
	default:
		r.Out.Unfinished = bytes.HasPrefix(r.In.Peek(1), []byte("P")) // as the next header would start
		r.Out.Warnf("the bytes after the last Netpbm image, from byte %d on, are no image; they are kept", r.In.Pos())
	}
	return emitAll(r.Out, kindBytes, r.In)
}

// readUnfinished emits the rest of a file in which an image failed with cause.
func readUnfinished(r *stack.Reader, cause error) error {
	if err := r.Excuse(cause); err != nil {
		return err
	}
	if r.Out.Inexact {
		return r.Out.Unaccounted("a plain Netpbm file goes wrong before its end")
	}
	return emitAll(r.Out, kindBytes, r.In)
}

// readImage emits the image at whose magic number s stands. An image that fails
// has been emitted as far as it has been consumed.
func readImage(r *stack.Reader, s *scanner) error {
	h, err := s.header()
	if err != nil {
		return err
	}
	text := append([]byte{h.magic}, r.In.Peek(s.at)[:s.at]...)
	lf, err := ownsLF(r.In, h, text)
	if err != nil {
		return err
	}
	if lf {
		text = append(text, '\n')
	}
	size := len(text) - 1
	if h.plain() {
		return readPlain(r, h, text)
	}
	layout := h.layout()
	if err := r.Expect(layout, size); err != nil {
		return err
	}
	var padding stream.Scratch
	defer padding.Close()
	if err := r.SpareBits(&padding, layout, int64(size)); err != nil {
		return err
	}
	r.In.Discard(size)
	if err := r.Out.Extra(text); err != nil {
		return err
	}
	if err := emitAll(r.Out, kindPadding, padding.Reader()); err != nil {
		return err
	}
	return r.Frame(layout)
}

// ownsLF reports whether a header that ends in CR also owns the LF after it.
// By the specification that LF is a sample, but programs that write text files
// on Windows mean it as the end of the line. What follows the raster decides. The
// header has not been consumed.
func ownsLF(in *stream.Input, h header, text []byte) (bool, error) {
	size := len(text) - 1 // text starts with the Extra's kind
	if text[size] != '\r' || !bytes.HasPrefix(in.Peek(size + 1)[size:], []byte{'\n'}) {
		return false, nil
	}
	if h.plain() {
		return true, nil
	}
	// If the LF is a sample, these are the bytes after the raster.
	var after [3]byte
	end := int64(size) + h.layout().StoredBytes()
	if n, err := in.ReadAhead(after[:1], end); n == 0 {
		return false, err
	}
	if after[0] == 'P' {
		_, err := in.ReadAhead(after[:], end)
		nextImage := after[1] >= '1' && after[1] <= '7' && isSpace(int(after[2]))
		if err != nil || nextImage {
			return false, err
		}
	}
	// A header whose lines end in CR alone, with a line ending after the raster.
	loneCR := bytes.Count(text, []byte{'\r'}) > 1 && !bytes.Contains(text, []byte("\r\n"))
	return !loneCR || !isSpace(int(after[0])), nil
}

// emitAll emits what r holds as Extras of one kind.
func emitAll(out *stream.Emitter, kind byte, r io.Reader) error {
	var buf bytes.Buffer
	for {
		buf.Reset()
		buf.WriteByte(kind)
		n, err := buf.ReadFrom(io.LimitReader(r, stream.ExtraSize))
		if n == 0 || err != nil {
			return err
		}
		if err := out.Extra(buf.Bytes()); err != nil {
			return err
		}
	}
}

// paddingMask selects the unused bits in the last byte of a bitmap's row.
func paddingMask(width int) byte { return 1<<(-width&7) - 1 }
