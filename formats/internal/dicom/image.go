package dicom

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// layout is how the pixel data differ from the rows of their frames. It is the
// first frame's mark.
type layout byte

const (
	swapped    layout = 1 << iota // the bytes of each pair have changed places
	bitPacked                     // eight samples share a byte, the first in its lowest bit
	planar                        // a frame holds one channel after another
	subsampled                    // two pixels are stored as Y, Y, Cb and Cr
	layoutsEnd
)

// maxPlanes is the most channels that the standard has ever given a pixel.
const maxPlanes = 4

// image describes the pixel data.
type image struct {
	frame.Info
	layout layout
}

// valid reports whether the layout makes sense for the frames.
func (m image) valid() bool {
	both := func(a, b layout) bool { return m.layout&a != 0 && m.layout&b != 0 }
	switch {
	case m.layout >= layoutsEnd, both(swapped, bitPacked), both(planar, subsampled),
		m.layout&(swapped|bitPacked) != 0 && m.Type.Size() > 1,
		m.layout&planar != 0 && (m.Channels < 2 || m.Channels > maxPlanes),
		m.layout&subsampled != 0 && (m.Channels != 3 || m.Width%2 != 0):
		return false
	}
	return true
}

// frameBits returns what a frame takes in the file.
func (m image) frameBits() int64 {
	bits := 8 * m.Bytes()
	if m.layout&bitPacked != 0 {
		bits /= 8
	}
	if m.layout&subsampled != 0 {
		bits = bits / 3 * 2
	}
	return bits
}

// storedBytes returns how much of the pixel data is needed for n frames.
func (m image) storedBytes(n int64) int64 {
	size := (n*m.frameBits() + 7) / 8
	if m.layout&swapped != 0 {
		size += size % 2
	}
	return size
}

// image returns what the data set says of the pixel data, whose header is e.
func (d *dataSet) image(e element) (m image, err error) {
	if e.length == undefinedLength {
		return m, refuseCompressed("encapsulated pixel data")
	}
	m, err = d.pixelShape(e)
	if err != nil {
		return m, err
	}
	photometric := d.text(tagPhotometric)
	// A file that was once a JPEG may still say "_422" although its pixels are no
	// longer subsampled, so the length of the data decides.
	if strings.HasSuffix(photometric, "_422") && e.length/m.Bytes() < max(1, d.declaredFrames()) {
		m.layout |= subsampled
	} else if m.Channels > 1 && d.number(tagPlanar, 0) == 1 {
		m.layout |= planar
	}
	if !m.valid() {
		return m, stream.NotImage(fmt.Sprintf("a DICOM file of %q pixels, %d wide, with %d channels in planes or subsampled", photometric, m.Width, m.Channels))
	}
	return m, nil
}

// pixelShape is the part of image that also holds for compressed pixel data.
func (d *dataSet) pixelShape(e element) (m image, err error) {
	m.Width = d.number(tagColumns, 0)
	m.Height = d.number(tagRows, 0)
	m.Channels = d.number(tagSamplesPerPixel, 1)
	if e.length == 0 {
		return m, stream.NotImage("a DICOM file whose pixel data are empty")
	}
	if m.Width == 0 || m.Height == 0 || m.Channels == 0 {
		return m, frame.Damaged("DICOM pixel data of %d×%d with %d samples a pixel", m.Width, m.Height, m.Channels)
	}
	if err := d.readSampleType(&m, e); err != nil {
		return m, err
	}
	if err := m.Check(); err != nil {
		return m, err
	}
	m.Meaning = meaning(d.text(tagPhotometric), m.Channels)
	return m, nil
}

// integerTypes holds the unsigned and the signed type for each BitsAllocated.
var integerTypes = map[int][2]frame.Type{
	1: {frame.Uint8, frame.Uint8}, 8: {frame.Uint8, frame.Int8}, 16: {frame.Uint16, frame.Int16},
	32: {frame.Uint32, frame.Int32}, 64: {frame.Uint64, frame.Int64},
}

func (d *dataSet) readSampleType(m *image, e element) error {
	bits := d.number(tagBitsAllocated, 0)
	switch e.tag {
	case tagFloatPixels:
		m.Type = frame.Float32
	case tagDoublePixels:
		m.Type = frame.Float64
	default:
		signed := min(d.number(tagSigned, 0), 1)
		m.Type = integerTypes[bits][signed]
		if m.Type == 0 {
			return stream.NotImage(fmt.Sprintf("a DICOM file with %d bits allocated to a sample", bits))
		}
	}
	switch {
	case m.Type.Size() > 1:
		m.BigEndian = d.bigEndian || d.text(tagTransferSyntax) == privateGE
	case bits == 1:
		m.Bits = 1
		m.layout = bitPacked
	case d.bigEndian && e.vr == "OW": // bytes that were written as 16-bit words
		m.layout = swapped
	}
	return nil
}

func meaning(photometric string, channels int) frame.Meaning {
	switch {
	case channels == 1 && photometric == "MONOCHROME1":
		return frame.Inverted
	case channels == 1 && photometric == "PALETTE COLOR":
		return frame.Indexed
	case channels == 1 || channels == 3 && photometric == "RGB":
		return frame.Plain
	}
	return frame.Bands
}

// declaredFrames returns NumberOfFrames, or 0 if it is absent or no number.
func (d *dataSet) declaredFrames() int64 {
	n, err := strconv.ParseInt(d.text(tagFrames), 10, 32)
	if err != nil {
		return 0
	}
	return max(n, 0)
}
