package dicom

import (
	"encoding/binary"
	stdimage "image"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// span is where the value of an element lies in the file.
type span struct{ at, length int64 }

// Patch restores to dst a file whose frames have zeros for lost pixels. Such a
// frame gets a new JPEG, and the tables of offsets are brought up to date. send
// gives a sink the file's parts.
func Patch(dst *stream.Scratch, send func(frame.Sink) error, _ map[int][]stdimage.Rectangle) error {
	r := &jpegRestorer{w: stream.Buffered(dst), patching: true}
	defer r.Close()
	if err := send(r); err != nil {
		return err
	}
	if err := r.Finish(); err != nil || r.plain != nil {
		return err
	}
	in, err := stream.NewInput(dst.Reader())
	if err != nil {
		return err
	}
	defer in.Close()
	nowhere := &stream.Emitter{Yield: func(frame.Part) bool { return true }}
	d := newDataSet(&stack.Reader{In: in, Out: nowhere})
	if _, err := d.findPixels(); err != nil {
		return err
	}
	return d.updateTables(dst)
}

// updateTables reads the pixel data, and writes into file where its frames lie. It
// leaves alone a table that does not have one entry for each frame.
func (d *dataSet) updateTables(file io.WriterAt) error {
	length, _ := peekItem(d.In)
	basic := span{d.In.Pos() + shortHeader, int64(length)}
	if err := d.pass(shortHeader+basic.length, tagPixels); err != nil {
		return err
	}
	first := d.In.Pos()
	var offsets, longOffsets, lengths []byte
	var f fragments
	for {
		offset := uint64(d.In.Pos() - first)
		// A file that was cut short has no more frames to find.
		if f.read(d.In) != nil || len(f.lengths) == 0 {
			break
		}
		offsets = binary.LittleEndian.AppendUint32(offsets, uint32(offset))
		longOffsets = binary.LittleEndian.AppendUint64(longOffsets, offset)
		lengths = binary.LittleEndian.AppendUint64(lengths, uint64(f.jpeg.Len()))
	}
	for _, table := range []struct {
		span
		entries []byte
	}{{basic, offsets}, {d.tables[tagFrameOffsets], longOffsets}, {d.tables[tagFrameLengths], lengths}} {
		if table.length != int64(len(table.entries)) {
			continue
		}
		if _, err := file.WriteAt(table.entries, table.at); err != nil {
			return err
		}
	}
	return d.In.Err()
}
