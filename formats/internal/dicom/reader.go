// Package dicom reads and restores DICOM files whose pixel data are uncompressed
// or lossless JPEG.
//
// A file is a run of elements, each a tag, a length and a value. The value of a
// sequence is items, which hold elements in turn. The Extras are all bytes but
// the image's samples, and a mark (see stream.Marked) before the first frame and
// each that is stored otherwise than the one before. A frame that was a JPEG
// always has a mark, most often at the end of a jpegRecord.
package dicom

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// Read emits the frames of the pixel data, and all other bytes.
func Read(in *stream.Input, out *stream.Emitter) error {
	d := newDataSet(&stack.Reader{In: in, Out: out})
	return d.Finish(d.read())
}

func (d *dataSet) read() error {
	e, err := d.findPixels()
	if err != nil {
		return err
	}
	if isLosslessJPEG(d.text(tagTransferSyntax)) {
		return d.jpegFrames(e)
	}
	m, err := d.image(e)
	if err != nil {
		return err
	}
	count, err := d.countFrames(m, e.length)
	if err != nil {
		return err
	}
	end := d.In.Pos() + e.length
	if err := d.frames(m, count); err != nil {
		return err
	}
	return d.pass(end-d.In.Pos(), e.tag)
}

func (d *dataSet) frames(m image, count int64) error {
	plain := stack.Layout{Info: m.Info, Title: "DICOM"}
	mask, hasUnusedBits := newWordMask(m.Info, d.sampleBits())
	if hasUnusedBits && m.layout == 0 {
		k := &masker{Reader: d.Reader, wordMask: mask, layout: plain}
		defer k.unusedBits.Close()
		return d.Repeat(plain.Title, count, k.frame)
	}
	if _, err := d.Out.Write([]byte{byte(m.layout)}); err != nil {
		return err
	}
	if m.layout == 0 {
		return d.Frames(plain, count)
	}
	return d.rearrangedFrames(m, count)
}

// countFrames returns the frames in pixel data of the given length. As in
// pydicom, the length prevails over NumberOfFrames.
func (d *dataSet) countFrames(m image, length int64) (int64, error) {
	usable := length
	if m.layout&swapped != 0 {
		usable &^= 1
	}
	declared := max(1, d.declaredFrames())
	held := 8 * usable / m.frameBits()
	switch {
	case held == 0:
		return 0, frame.Damaged("DICOM pixel data of %d bytes cannot hold a frame of %s", length, sample.Shape(m.Info))
	case held == declared:
		return declared, nil
	case held > declared && length <= m.storedBytes(declared)+1: // the surplus is only padding
		return declared, nil
	}
	d.noteCount(held)
	return held, nil
}

// noteCount warns if the pixel data hold another number of frames than the file says.
func (d *dataSet) noteCount(held int64) {
	if declared := max(1, d.declaredFrames()); held != declared {
		d.Out.Unfinished = true
		d.Out.Warnf("the DICOM pixel data hold %d frames where the file describes %d; every byte is kept", held, declared)
	}
}

// rearrangedFrames emits frames whose rows are not stored as they are. It starts
// each only once it is known to be whole.
func (d *dataSet) rearrangedFrames(m image, count int64) (err error) {
	samples := &unpacker{in: d.In, layout: m.layout}
	rows := &arranger{image: m, samples: samples}
	defer rows.close()
	start := d.In.Pos()
	name := "the DICOM frame of " + sample.Shape(m.Info)
	for n := int64(1); n <= count && err == nil; n++ {
		if err = d.ExpectAhead(start+m.storedBytes(n)-d.In.Pos(), name); err == nil {
			err = d.WholeFrame(m.Info, rows.start(), name)
		}
	}
	if err != nil && !fault.InFile(err) {
		return err
	}
	if _, err := d.Out.Write(samples.spare()); err != nil {
		return err
	}
	return err
}

// readAll fills p with samples that an earlier check found to be there. It fails
// only if the file has shrunk since, or cannot be read.
func readAll(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	return stream.Truncated(err, "DICOM pixel data that were longer at first")
}
