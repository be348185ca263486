// Package kept serves sources that are kept as bytes: stored as they are, and not
// taken apart into frames. The bytes are cut into pieces of one size, and each piece is
// one extra of the .rmimg file. If the source is an image, a description of its frames
// comes first, and the frames are found by reading the bytes again as a source.
// docs/source-records.md has the layout.
//
// The package is also the only way from package container to package formats: see Format.
package kept

import (
	"io"
	"math"
	"sort"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// Description is what a kept image says of itself, so that opening it reads
// none of its bytes.
type Description struct {
	Size    int64       // the size of the image file
	Frames  int         // the number of whole frames
	EndsCut bool        // the start of one more frame follows them
	Raw     *frame.Info // describes the frames, if the file is nothing but their rows

	headerless *frame.Info    // describes the frames of any raw file
	layout     rawspec.Layout // says where they lie in that file
	runs       []run          // a stored description may lack the later ones
}

// A run is consecutive frames with the same Info. It ends before frame number end.
type run struct {
	info frame.Info
	end  int
}

// Describe reads all of an image file, and so also checks it.
func Describe(file *io.SectionReader, opt formats.Options) (*Description, error) {
	d := &Description{Size: file.Size()}
	d.setLayout(opt.Raw, rawspec.Layout(opt.RawLayout))
	for part, err := range sourceParts(io.NewSectionReader(file, 0, file.Size()), opt) {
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
		d.EndsCut = got < part.Info.Bytes()
		if d.EndsCut {
			continue
		}
		if len(d.runs) == 0 || d.runs[len(d.runs)-1].info != part.Info {
			d.runs = append(d.runs, run{info: part.Info})
		}
		d.Frames++
		if int64(d.Frames) > Format(formats.Gzip).mostFrames(d.Size) {
			return nil, frame.TooLarge("over %d frames for each byte of the file; unpack it first", deflateRatio)
		}
		d.runs[len(d.runs)-1].end = d.Frames
	}
	return d, nil
}

// Redescribe is Describe for a kept file that may have changed since old described
// it. old is nil if that description is lost. The result is nil if no frames can be
// read from the file.
func Redescribe(file *io.SectionReader, format Format, old *Description) (*Description, error) {
	var opt formats.Options
	switch {
	case old != nil:
		opt = old.Options()
	case format == NoImage, format.IsRaw():
		return nil, nil
	}
	d, err := Describe(file, opt)
	if fault.InFile(err) {
		return nil, nil
	}
	return d, err
}

// Options returns how to read the image.
func (d *Description) Options() formats.Options {
	return formats.Options{Raw: d.headerless, RawLayout: formats.RawLayout(d.layout)}
}

// setLayout records how a raw file holds its frames.
func (d *Description) setLayout(headerless *frame.Info, l rawspec.Layout) {
	d.headerless = headerless
	d.layout = l
	g, ok := d.geometry()
	if ok && g.Plain() {
		d.Raw = headerless
		d.layout = rawspec.Layout{}
	}
}

// geometry returns where the frames of a raw file lie, and whether the file is one.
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
	opt = d.Options()
	if !ok || g.Offset > d.Size {
		return 0, 0, opt
	}
	if lastStart := (d.Size - g.Offset) / g.Period(); int64(i) > lastStart {
		return 0, 0, opt
	}
	opt.RawLayout.Offset = 0
	return i, g.Offset + int64(i)*g.Period(), opt
}

// Info describes frame i, if the description lists it. Frame 0 is always listed.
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
		layout = fields.AppendInfo(nil, *d.headerless)
		if d.Raw == nil {
			layout = d.layout.Append(layout)
		}
	}
	b := fields.Append(nil, d.Size, int64(d.Frames), bit(d.EndsCut))
	b = fields.AppendSized(b, layout)
	start := 0
	for _, r := range d.runs {
		if start > 0 && len(b) >= room {
			break
		}
		b = fields.Append(b, int64(r.end-start))
		b = fields.AppendInfo(b, r.info)
		start = r.end
	}
	return b
}

var errDescription = frame.Damaged("the description of the kept file is malformed")

// parse reads a description of a file in the given format.
func parse(b []byte, format Format) (*Description, error) {
	f := fields.Reader{Rest: b}
	d := new(Description)
	d.Size = f.Int64(math.MaxInt64 - PieceSize)
	d.Frames = int(f.Int64(min(format.mostFrames(d.Size), math.MaxInt)))
	d.EndsCut = f.Int(1) == 1
	layout := f.Sized()
	hasLayout := len(layout) > 0
	if f.Bad || d.Size == 0 || hasLayout != format.IsRaw() {
		return nil, errDescription
	}
	if hasLayout {
		if err := d.parseLayout(layout); err != nil {
			return nil, err
		}
	}
	for end := 0; len(f.Rest) > 0; {
		count := f.Int(d.Frames - end)
		info, err := f.Info()
		if f.Bad || err != nil || count == 0 {
			return nil, errDescription
		}
		end += count
		d.runs = append(d.runs, run{info, end})
	}
	if d.Frames > 0 && len(d.runs) == 0 {
		return nil, errDescription
	}
	return d, nil
}

// parseLayout reads the description of a raw file's frames, and of how they lie in it.
func (d *Description) parseLayout(b []byte) error {
	f := fields.Reader{Rest: b}
	info, err := f.Info()
	if f.Bad || err != nil {
		return errDescription
	}
	var layout rawspec.Layout
	if len(f.Rest) > 0 {
		if layout, err = rawspec.Read(f.Rest, info); err != nil {
			return err
		}
	}
	d.setLayout(&info, layout)
	return nil
}

func bit(set bool) int64 {
	if set {
		return 1
	}
	return 0
}
