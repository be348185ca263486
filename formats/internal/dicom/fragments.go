package dicom

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Compressed pixel data are a run of items. The first is a table of offsets, which
// may be empty. The others are fragments, and one or more of them make a frame's JPEG.

// A frame's JPEG and its samples are held in memory, within these limits.
const (
	maxJPEGBytes   = 1 << 28
	maxJPEGSamples = 1 << 27
	maxFragments   = 1 << 18
)

const (
	itemTag   = "\xfe\xff\x00\xe0" // tagItem as a file has it
	jpegStart = "\xff\xd8\xff"
)

// fragments holds the JPEG of one frame.
type fragments struct {
	jpeg    bytes.Buffer
	lengths []uint32 // as the items state them
}

// peekItem returns the length of the item that in starts with, if there is one.
func peekItem(in *stream.Input) (length uint32, ok bool) {
	head := in.Peek(shortHeader)
	if len(head) < shortHeader || !bytes.HasPrefix(head, []byte(itemTag)) {
		return 0, false
	}
	return binary.LittleEndian.Uint32(head[len(itemTag):]), true
}

// read takes fragments up to one that starts another JPEG. It needs no table of
// offsets, since coded data never hold a start marker. After an error, write
// still gives back all that was taken.
func (f *fragments) read(in *stream.Input) error {
	f.jpeg.Reset()
	f.lengths = f.lengths[:0]
	for {
		length, ok := peekItem(in)
		if !ok {
			return in.Err()
		}
		value := in.Peek(shortHeader + len(jpegStart))[shortHeader:]
		if f.jpeg.Len() > 0 && bytes.HasPrefix(value, []byte(jpegStart)) {
			return nil
		}
		if len(f.lengths) == maxFragments || int64(length) > int64(maxJPEGBytes-f.jpeg.Len()) {
			return frame.TooLarge("a DICOM frame whose JPEG has over %d bytes or %d fragments", maxJPEGBytes, maxFragments)
		}
		in.Discard(shortHeader)
		f.lengths = append(f.lengths, length)
		if _, err := io.CopyN(&f.jpeg, in, int64(length)); err != nil {
			return stream.Truncated(err, "a fragment of DICOM pixel data")
		}
	}
}

func (f *fragments) write(w io.Writer) error { return writeFragments(w, f.jpeg.Bytes(), f.lengths) }

// writeFragments writes a JPEG as items of the given lengths.
func writeFragments(w io.Writer, jpeg []byte, lengths []uint32) error {
	for _, length := range lengths {
		if _, err := w.Write(binary.LittleEndian.AppendUint32([]byte(itemTag), length)); err != nil {
			return err
		}
		n := min(len(jpeg), int(length))
		if _, err := w.Write(jpeg[:n]); err != nil {
			return err
		}
		jpeg = jpeg[n:]
	}
	return nil
}
