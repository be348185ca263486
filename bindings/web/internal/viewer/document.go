// Package viewer answers the web page's questions about a .rmimg file. It knows
// nothing of the browser, so it builds and is tested on any system.
package viewer

import (
	"cmp"
	"errors"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

// Document is an open file. It is not safe for concurrent use.
type Document struct {
	file     *io.SectionReader
	reader   *rmimg.Reader
	recovery rmimg.Recovery // the zero value unless Recover wrote the file
}

// Open reads a file's index. If rmimg.Recover wrote the file, recovery is its
// report, so that the pixels which it filled in count as lost.
func Open(file *io.SectionReader, recovery rmimg.Recovery) (*Document, error) {
	r, err := container.Open(file, file.Size())
	if err != nil {
		return nil, err
	}
	return &Document{file, r, recovery}, nil
}

// Output says what Restore writes.
type Output string

// The outputs.
const (
	Original Output = "original" // the source file
	Remains  Output = "remains"  // the source file, less what damage took
	Frames   Output = "frames"   // a new TIFF, since there is no source to restore
)

// Outline is what the index alone says of a file.
type Outline struct {
	Frames     int    `json:"frames"`
	Output     Output `json:"output"`
	OutputName string `json:"outputName"`
	// QuickFacts is set if Facts reads little.
	QuickFacts bool `json:"quickFacts"`
}

// Outline describes the file, whose own name is name.
func (d *Document) Outline(name string) Outline {
	r := d.reader
	o := Outline{Frames: r.Len(), Output: d.output(), OutputName: strings.TrimSuffix(name, rmimg.Extension)}
	o.QuickFacts = r.Uniform() || r.Header.Kept || r.Len() <= 16 || d.file.Size() <= 8<<20
	if o.Output == Frames {
		o.OutputName += ".tif"
	} else if o.OutputName == name {
		o.OutputName = cmp.Or(r.Header.Name, name+"."+formats.Format(r.Header.Source).String())
	}
	return o
}

func (d *Document) output() Output {
	h := d.reader.Header
	noSource := formats.Format(h.Source) == formats.None && !h.Kept
	switch {
	case h.FramesOnly || noSource:
		return Frames
	case h.Lossy:
		return Remains
	}
	return Original
}

// Restore writes the file's Output.
func (d *Document) Restore(w io.Writer) error {
	var opt rmimg.DecompressOptions
	if d.output() == Frames {
		opt.Format = formats.TIFF.String()
	}
	return rmimg.Decompress(w, io.NewSectionReader(d.file, 0, d.file.Size()), opt)
}

// Facts returns what the info command prints.
func (d *Document) Facts() ([]inspect.Field, error) {
	infoOf := d.reader.Info
	if d.reader.Uniform() && d.reader.Len() > 0 {
		first, err := infoOf(0)
		infoOf = func(int) (rmimg.Info, error) { return first, err }
	}
	facts, err := inspect.Describe(d.reader, d.file, infoOf)
	if err != nil {
		return nil, err
	}
	return facts.Fields(), nil
}

// Frame describes one frame.
type Frame struct {
	Number   int    `json:"number"` // before any recovery dropped frames
	Width    int    `json:"width"`
	Height   int    `json:"height"`
	Channels int    `json:"channels"`
	Type     string `json:"type"`
	Colour   bool   `json:"colour"`   // its first three channels are red, green and blue
	Inverted bool   `json:"inverted"` // 0 is white
}

// Frame describes frame i.
func (d *Document) Frame(i int) (Frame, error) {
	info, err := d.reader.Info(i)
	if err != nil {
		return Frame{}, err
	}
	return Frame{
		Number: d.number(i), Width: info.Width, Height: info.Height, Channels: info.Channels, Type: info.Type.String(),
		Colour:   (info.Channels == 3 || info.Channels == 4) && info.Meaning != frame.Bands,
		Inverted: info.Meaning == frame.Inverted,
	}, nil
}

// number returns the number that frame i had before recovery dropped any frames.
func (d *Document) number(i int) int {
	if i < len(d.recovery.Kept) {
		return d.recovery.Kept[i]
	}
	return i
}

// filled returns the areas of frame i that recovery filled with zeros. If it
// filled some without saying where, as in a file kept as bytes, unplaced is set.
func (d *Document) filled(i int) (areas []image.Rectangle, unplaced bool) {
	number := d.number(i)
	if _, found := slices.BinarySearch(d.recovery.Filled, number); !found {
		return nil, false
	}
	for _, damage := range d.recovery.Damage {
		if damage.Frame == number && !damage.Mendable && !damage.Area.Empty() {
			areas = append(areas, damage.Area)
		}
	}
	return areas, areas == nil
}

// HeatMap is the bits a sample of a frame, in a grid of square cells.
type HeatMap struct {
	Side    int        `json:"side"` // of a cell, in pixels
	Columns int        `json:"columns"`
	Bits    []float32  `json:"bits"` // row by row
	Low     float64    `json:"low"`
	High    float64    `json:"high"`
	Ramp    [][3]uint8 `json:"ramp"` // colours from Low to High
}

// HeatMap reads all tiles of frame i, and decodes none.
func (d *Document) HeatMap(i int) (HeatMap, error) {
	if d.reader.Header.Kept {
		return HeatMap{}, errors.New("the file is kept as bytes, so it has no tiles")
	}
	costs, err := inspect.CostsOf(d.reader, i)
	if err != nil {
		return HeatMap{}, err
	}
	m := HeatMap{Side: costs.Side, Columns: costs.Columns}
	m.Low, m.High = costs.Span()
	for _, bits := range costs.Bits {
		m.Bits = append(m.Bits, float32(bits))
	}
	for _, c := range inspect.Ramp() {
		r, g, b, _ := c.RGBA()
		m.Ramp = append(m.Ramp, [3]uint8{uint8(r >> 8), uint8(g >> 8), uint8(b >> 8)})
	}
	return m, nil
}
