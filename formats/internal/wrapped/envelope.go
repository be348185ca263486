package wrapped

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// GzipMagic starts each member of a gzip file: two bytes, and the method Deflate.
const GzipMagic = "\x1f\x8b\x08"

// Gzip is the Envelope of RFC 1952. A file is one or more members, each a header, a
// stream and a trailer. Bytes that start no member end the file.
type Gzip struct{}

// The flags of a gzip header, which announce its optional fields.
const (
	hasHeaderSum = 2 << iota
	hasExtraField
	hasName
	hasComment
	reservedFlags = 0xE0
)

func (Gzip) title() string { return "gzip" }

func (Gzip) header(w io.Writer, in *stream.Input, _ bool) (bool, error) {
	const fixedSize = 10
	head := in.Peek(fixedSize)
	if !bytes.HasPrefix(head, []byte(GzipMagic)) {
		return false, in.Err()
	}
	if len(head) < fixedSize {
		return false, in.Short("a gzip header")
	}
	flags := head[3]
	if flags&reservedFlags != 0 {
		return false, frame.Damaged("a gzip header has the unknown flags %#x", flags&reservedFlags)
	}
	size := fixedSize
	if flags&hasExtraField != 0 {
		size += 2
		if head := in.Peek(size); len(head) >= size {
			size += int(binary.LittleEndian.Uint16(head[fixedSize:]))
		}
	}
	if err := pass(w, in, size, "a gzip header"); err != nil {
		return false, err
	}
	for _, field := range []byte{hasName, hasComment} {
		if flags&field == 0 {
			continue
		}
		if err := passString(w, in); err != nil {
			return false, err
		}
	}
	if flags&hasHeaderSum != 0 {
		return true, pass(w, in, 2, "a gzip header")
	}
	return true, nil
}

func (Gzip) trailer(w io.Writer, in *stream.Input, text digest) error {
	const size = 8
	if stated := in.Peek(size); len(stated) >= size {
		if binary.LittleEndian.Uint32(stated) != text.sum {
			return frame.Damaged("the gzip file is corrupt: its content fails its checksum")
		}
		if binary.LittleEndian.Uint32(stated[4:]) != uint32(text.size) {
			return frame.Damaged("the gzip file is corrupt: its content does not have the stated size")
		}
	}
	return pass(w, in, size, "a gzip trailer")
}

func (Gzip) recoder(w io.Writer, header []byte) (io.WriteCloser, error) {
	z := gzip.NewWriter(w)
	if old, err := gzip.NewReader(bytes.NewReader(header)); err == nil {
		z.Header = old.Header
		z.Extra = nil // bgzip and dictzip state the old stream's sizes there
	}
	return z, nil
}

// Bare is the Envelope of a file that is a header, one stream, and any bytes.
type Bare struct {
	Title string
	// HeaderSize consumes nothing. Its result is at most 64 KiB.
	HeaderSize func(*stream.Input) int
}

func (b Bare) title() string { return b.Title }

func (b Bare) header(w io.Writer, in *stream.Input, first bool) (bool, error) {
	if !first {
		return false, nil
	}
	return true, pass(w, in, b.HeaderSize(in), "its header")
}

func (Bare) trailer(io.Writer, *stream.Input, digest) error { return nil }

func (Bare) recoder(w io.Writer, header []byte) (io.WriteCloser, error) {
	if _, err := w.Write(header); err != nil {
		return nil, err
	}
	return flate.NewWriter(w, flate.DefaultCompression)
}

// pass copies a few bytes. what names them in an error.
func pass(w io.Writer, in *stream.Input, size int, what string) error {
	head := in.Peek(size)
	if len(head) < size {
		return in.Short(what)
	}
	_, err := w.Write(head[:size])
	in.Discard(size)
	return err
}

// passString copies the bytes up to and with a zero.
func passString(w io.Writer, in *stream.Input) error {
	for {
		head := in.Peek(1)
		if end := bytes.IndexByte(head, 0); end >= 0 {
			return pass(w, in, end+1, "a gzip header")
		}
		if err := pass(w, in, max(len(head), 1), "a gzip header"); err != nil {
			return err
		}
	}
}
