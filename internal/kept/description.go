// Package kept serves files that are kept as bytes: stored as they are, and not
// taken apart into frames. If such a file is an image, its frames are found by
// reading the bytes again as a source. docs/source-records.md has the layout.
package kept

import (
	"encoding/binary"
	"io"
	"math"
	"sort"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// Description is what a kept image says of itself, so that opening it reads
// none of its bytes.
type Description struct {
	Size    int64       // of the image file
	Frames  int         // that are whole
	EndsCut bool        // the start of one more follows them
	Raw     *frame.Info // the frames, if the file is nothing but their rows

	headerless *frame.Info // the frames of any raw file, which lie as layout says
	layout     rawspec.Layout
	runs       []run // stored ones may stop short of the last frame
}

// run is frames in a row with one Info, up to frame number end.
type run struct {
	info frame.Info
	end  int
}

// Describe reads all of an image file, and so also checks it.
func Describe(file *io.SectionReader, opt formats.Options) (*Description, error) {
	source, err := formats.Open(io.NewSectionReader(file, 0, file.Size()), opt)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	d := &Description{Size: file.Size()}
	d.setLayout(opt.Raw, rawspec.Layout(opt.RawLayout))
	for part, err := range source.Parts() {
		if err != nil {
			return nil, err
		}
		if part.Rows == nil {
			continue
		}
		got, err := io.Copy(io.Discard, part.Rows)
		if err != nil {
			return nil, err
		}
		if d.EndsCut = got < part.Info.Bytes(); d.EndsCut {
			continue
		}
		if len(d.runs) == 0 || d.runs[len(d.runs)-1].info != part.Info {
			d.runs = append(d.runs, run{info: part.Info})
		}
		d.Frames++
		d.runs[len(d.runs)-1].end = d.Frames
	}
	return d, nil
}

// Options returns how to read the image.
func (d *Description) Options() formats.Options {
	return formats.Options{Raw: d.headerless, RawLayout: formats.RawLayout(d.layout)}
}

func (d *Description) setLayout(headerless *frame.Info, l rawspec.Layout) {
	d.headerless, d.layout = headerless, l
	if g, ok := d.geometry(); ok && g.Plain() {
		d.Raw, d.layout = headerless, rawspec.Layout{}
	}
}

func (d *Description) geometry() (g rawspec.Geometry, headerless bool) {
	if d.headerless == nil {
		return g, false
	}
	g, err := d.layout.Resolve(*d.headerless)
	return g, err == nil
}

// startFor returns the latest frame up to i at which reading can start, where that
// lies in the file, and how to read on. Only headerless frames stand at known places.
func (d *Description) startFor(i int) (first int, offset int64, opt formats.Options) {
	g, ok := d.geometry()
	if opt = d.Options(); !ok || g.Offset > d.Size || int64(i) > (d.Size-g.Offset)/g.Period() {
		return 0, 0, opt
	}
	opt.RawLayout.Offset = 0
	return i, g.Offset + int64(i)*g.Period(), opt
}

// Info describes frame i, if the description lists it. It lists frame 0.
func (d *Description) Info(i int) (info frame.Info, listed bool) {
	n := sort.Search(len(d.runs), func(n int) bool { return d.runs[n].end > i })
	if n == len(d.runs) {
		return info, false
	}
	return d.runs[n].info, true
}

// bytes returns the description with its first run, and with more for as long
// as it is shorter than room.
func (d *Description) bytes(room int) []byte {
	var layout []byte
	if d.headerless != nil {
		if layout = appendInfo(nil, *d.headerless); d.Raw == nil {
			layout = d.layout.Append(layout)
		}
	}
	b := append(appendNumbers(nil, d.Size, int64(d.Frames), bit(d.EndsCut), int64(len(layout))), layout...)
	start := 0
	for _, r := range d.runs {
		if start > 0 && len(b) >= room {
			break
		}
		b, start = appendInfo(appendNumbers(b, int64(r.end-start)), r.info), r.end
	}
	return b
}

var errDescription = frame.Damaged("the description of the kept file is malformed")

// parse reads a description of a file in the given format.
func parse(b []byte, format formats.Format) (*Description, error) {
	n := numbers{rest: b}
	d := &Description{Size: n.upTo(math.MaxInt64 - PieceSize)}
	d.Frames, d.EndsCut = int(n.upTo(min(d.Size, math.MaxInt))), n.upTo(1) == 1
	size := n.upTo(int64(len(b)))
	if n.bad || d.Size == 0 || size > int64(len(n.rest)) || (size > 0) != (format == formats.Raw) {
		return nil, errDescription
	}
	if layout := (numbers{rest: n.rest[:size]}); size > 0 {
		info := layout.info()
		var l rawspec.Layout
		if n.rest, n.bad = n.rest[size:], layout.bad; len(layout.rest) > 0 {
			var err error
			if l, err = rawspec.Read(layout.rest, info); err != nil {
				return nil, err
			}
		}
		d.setLayout(&info, l)
	}
	for end := 0; len(n.rest) > 0; {
		count := int(n.upTo(int64(d.Frames - end)))
		end += count
		d.runs, n.bad = append(d.runs, run{n.info(), end}), n.bad || count == 0
	}
	if n.bad || d.Frames > 0 && len(d.runs) == 0 {
		return nil, errDescription
	}
	return d, nil
}

func bit(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

func appendNumbers(b []byte, values ...int64) []byte {
	for _, v := range values {
		b = binary.AppendUvarint(b, uint64(v))
	}
	return b
}

func appendInfo(b []byte, f frame.Info) []byte {
	return appendNumbers(b, int64(f.Width), int64(f.Height), int64(f.Channels), int64(f.Type),
		bit(f.BigEndian)|bit(f.FlipSign)<<1, int64(f.Bits), int64(f.MaxVal), int64(f.Meaning))
}

// numbers reads varints. After a fault, bad is set and nothing is left.
type numbers struct {
	rest []byte
	bad  bool
}

func (n *numbers) upTo(limit int64) int64 {
	v, size := binary.Uvarint(n.rest)
	if size <= 0 || v > uint64(limit) {
		n.rest, n.bad = nil, true
		return 0
	}
	n.rest = n.rest[size:]
	return int64(v)
}

func (n *numbers) info() (f frame.Info) {
	f.Width, f.Height, f.Channels = int(n.upTo(frame.MaxSide)), int(n.upTo(frame.MaxSide)), int(n.upTo(frame.MaxChannels))
	f.Type = frame.Type(n.upTo(math.MaxUint8))
	encoding := n.upTo(3)
	f.BigEndian, f.FlipSign = encoding&1 != 0, encoding&2 != 0
	f.Bits, f.MaxVal, f.Meaning = int(n.upTo(64)), uint16(n.upTo(math.MaxUint16)), frame.Meaning(n.upTo(math.MaxUint8))
	if f.Check() != nil {
		n.rest, n.bad = nil, true
	}
	return f
}
