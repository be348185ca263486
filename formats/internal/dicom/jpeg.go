package dicom

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/rmimg/rmimg/formats/internal/ljpeg"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fault"
)

// isLosslessJPEG reports whether a transfer syntax is one of lossless JPEG.
func isLosslessJPEG(uid string) bool {
	return uid == implicitLittleEndian+".4.57" || uid == implicitLittleEndian+".4.70"
}

// jpegReader emits the frames of pixel data in lossless JPEG.
type jpegReader struct {
	*dataSet
	fragments
	info   frame.Info
	codec  ljpeg.Codec
	values []uint16 // as the JPEG codes them
	rows   []byte
}

// jpegFrames passes on the items of the pixel data, whose header is e.
func (d *dataSet) jpegFrames(e element) error {
	info, err := d.jpegInfo(e)
	if err != nil {
		return err
	}
	tableLength, ok := peekItem(d.In)
	if !ok {
		return frame.Damaged("compressed DICOM pixel data do not start with an item")
	}
	if err := d.pass(shortHeader+int64(tableLength), e.tag); err != nil {
		return err
	}
	r := &jpegReader{dataSet: d, info: info}
	for {
		if err := r.frame(); err != nil {
			return err
		}
		if _, more := peekItem(d.In); !more {
			break
		}
	}
	if len(d.In.Peek(shortHeader)) < shortHeader {
		return d.In.Short("the DICOM pixel data")
	}
	d.noteCount(d.Whole)
	return nil
}

func (d *dataSet) jpegInfo(e element) (frame.Info, error) {
	if e.length != undefinedLength {
		return frame.Info{}, refuseCompressed("JPEG compression but no fragments")
	}
	m, err := d.pixelShape(e)
	switch {
	case err != nil:
		return m.Info, err
	case !fitsJPEG(m.Info):
		return m.Info, refuseCompressed("JPEG compression of samples that have neither 8 nor 16 bits")
	case sampleCount(m.Info) > maxJPEGSamples:
		return m.Info, frame.TooLarge("a DICOM frame whose JPEG has over %d samples", maxJPEGSamples)
	}
	return m.Info, nil
}

func fitsJPEG(info frame.Info) bool {
	return info.Type.Size() <= 2 && !info.Type.Float() && info.Bits == 0 && info.Encoding == frame.Encoding{}
}

func sampleCount(info frame.Info) int64 { return info.Bytes() / int64(info.Type.Size()) }

// frame emits the next frame, or passes on its bytes and says what is wrong with them.
func (r *jpegReader) frame() error {
	var record []byte
	err := r.fragments.read(r.In)
	if err == nil {
		record, err = r.decode()
	}
	if record == nil {
		if err := r.fragments.write(r.Out); err != nil {
			return err
		}
		record = []byte{markCopied}
	}
	if err != nil {
		return err
	}
	if err := r.Out.Flush(); err != nil {
		return err
	}
	if err := r.Out.Extra(record); err != nil {
		return err
	}
	return r.WholeFrame(r.info, bytes.NewReader(r.rows), "a DICOM frame")
}

// decode makes the rows. It returns the frame's record, or nil if the fragments
// cannot be made from the rows.
func (r *jpegReader) decode() ([]byte, error) {
	allocated := 8 * r.info.Type.Size()
	h, err := r.codec.Inspect(r.jpeg.Bytes(), nil)
	if errors.Is(err, frame.ErrUnsupported) && r.Whole == 0 {
		return nil, stream.NotImage("a DICOM file with " + fault.Cause(err))
	}
	if err != nil {
		return nil, err
	}
	if h.Samples() != sampleCount(r.info) || h.Components != r.info.Channels || h.Bits > allocated {
		return nil, frame.Damaged("a JPEG of %v does not fit the DICOM file's description of its frames", h)
	}
	r.values = buffer.Resize(r.values, int(h.Samples()))
	recipe, err := r.codec.Decode(r.values, r.jpeg.Bytes(), nil)
	if err != nil {
		return nil, err
	}
	stored := r.sampleBits()
	if stored < 1 || stored > allocated {
		stored = allocated
	}
	valueBits := r.makeRows(stored, h.Bits)
	if recipe == nil || valueBits == 0 || len(recipe) > maxRecipe {
		return nil, nil
	}
	return jpegRecord{valueBits, r.lengths, recipe}.bytes(), nil
}

// makeRows takes the low stored bits of each value for its sample, as for plain
// pixel data. It returns how many low bits of the samples give the values back, or
// 0 if no number does. Writers extend a sample's sign to the JPEG's precision, to
// the whole word, or not at all.
func (r *jpegReader) makeRows(stored, precision int) (valueBits int) {
	var sign uint16
	if r.info.Type.Signed() {
		sign = 1 << (stored - 1)
	}
	mask := lowBits(stored)
	size := r.info.Type.Size()
	rows := buffer.Resize(r.rows, size*len(r.values))
	var used, changed uint16 // the bits that any value has, and in which any differs from its sample
	for i, v := range r.values {
		s := (v&mask ^ sign) - sign
		used |= v
		changed |= v ^ s
		if size == 1 {
			rows[i] = byte(s)
		} else {
			binary.LittleEndian.PutUint16(rows[2*i:], s)
		}
	}
	r.rows = rows
	for _, n := range []int{8 * size, precision, stored} {
		if changed&lowBits(n) == 0 && used&^lowBits(n) == 0 {
			return n
		}
	}
	return 0
}

func lowBits(n int) uint16 { return uint16(1)<<n - 1 }
