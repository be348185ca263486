package pnm

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// The first byte of each Extra is its kind. Kinds 1 to 7 are the header with
// that magic number.
const (
	kindBytes   = 0
	kindPadding = 8
)

const rasterName = "the Netpbm raster"

var bitmapPacking = sample.Packing{Bits: 1, Size: 1}

// Read emits the images of a file that Sniff has accepted.
func Read(in *stream.Input, out *stream.Emitter) error {
	for {
		s := scanner{in: in}
		if s.skipBlank(); !s.atMagic() {
			if s.peek(0) != endOfInput {
				out.Warnf("the bytes after the last Netpbm image, from byte %d on, are no image; they are kept", in.Pos())
			}
			return emitAll(out, kindBytes, in)
		}
		h, err := s.header()
		if err != nil {
			return err
		}
		text := append([]byte{h.magic}, in.Peek(s.at)[:s.at]...)
		in.Discard(s.at)
		if lf, err := ownsLF(in, h, text); err != nil {
			return err
		} else if lf {
			in.Peek(1)
			in.Discard(1)
			text = append(text, '\n')
		}
		if !h.plain() {
			if err := in.Expect(h.rasterBytes(), rasterName+" of "+sample.Shape(h.info)); err != nil {
				return err
			}
		}
		if err := out.Extra(text); err != nil {
			return err
		}
		switch {
		case h.plain():
			err = readPlain(in, out, h)
		case h.bitmap():
			err = readBitmap(in, out, h)
		default:
			err = out.Frame(h.info, in, rasterName)
		}
		if err != nil {
			return err
		}
	}
}

// ownsLF reports whether a header that ends in CR also owns the LF after it.
// By the specification that LF is a sample, but programs that write text files
// on Windows mean it as part of the line ending. The length decides.
func ownsLF(in *stream.Input, h header, text []byte) (bool, error) {
	if text[len(text)-1] != '\r' || !bytes.HasPrefix(in.Peek(1), []byte{'\n'}) {
		return false, nil
	}
	if h.plain() {
		return true, nil
	}
	// If the LF is a sample, these are the bytes after the raster.
	var after [3]byte
	if n, err := in.ReadAhead(after[:1], h.rasterBytes()); n == 0 {
		return false, err
	}
	if after[0] == 'P' {
		_, err := in.ReadAhead(after[:], h.rasterBytes())
		if err != nil || after[1] >= '1' && after[1] <= '7' && isSpace(int(after[2])) {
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
		if n, err := buf.ReadFrom(io.LimitReader(r, stream.ExtraSize)); n == 0 || err != nil {
			return err
		}
		if err := out.Extra(buf.Bytes()); err != nil {
			return err
		}
	}
}

func readBitmap(in *stream.Input, out *stream.Emitter, h header) error {
	if h.info.Width%8 != 0 {
		if err := emitPadding(in, out, h); err != nil {
			return err
		}
	}
	packed, row := make([]byte, sample.PackedBytes(h.info.Width, 1)), make([]byte, h.info.Width)
	return out.Frame(h.info, stream.Pieces(func() ([]byte, error) {
		_, err := io.ReadFull(in, packed)
		bitmapPacking.Unpack(row, packed)
		return row, err
	}), rasterName)
}

// emitPadding emits the unused bits that end each row, unless all are zero.
func emitPadding(in *stream.Input, out *stream.Emitter, h header) error {
	var padding stream.Scratch
	defer padding.Close()
	rowBytes := int(sample.PackedBytes(h.info.Width, 1))
	buf := make([]byte, rowBytes*min(h.info.Height, 1+(64<<10)/rowBytes))
	zero := true
	for at, size := int64(0), h.rasterBytes(); at < size; at += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), size-at)]
		if n, err := in.ReadAhead(buf, at); err != nil {
			return err
		} else if n < len(buf) {
			return in.Short(rasterName)
		}
		ends := buf[:len(buf)/rowBytes]
		for y := range ends {
			ends[y] = buf[(y+1)*rowBytes-1] & paddingMask(h.info.Width)
		}
		zero = zero && sample.AllZero(ends)
		if _, err := padding.Write(ends); err != nil {
			return err
		}
	}
	if zero {
		return nil
	}
	return emitAll(out, kindPadding, padding.Reader())
}

// paddingMask selects the unused bits in the last byte of a bitmap's row.
func paddingMask(width int) byte { return 1<<(-width&7) - 1 }
