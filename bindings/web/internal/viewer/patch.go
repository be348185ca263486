package viewer

import (
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

// Grid picks points of a frame: Columns by Rows pixels, Step apart, from (X, Y) on.
type Grid struct {
	Frame, X, Y, Columns, Rows, Step int
	Channels                         []int
}

// Patch is the samples at the points of a Grid.
type Patch struct {
	Type frame.Type
	// Samples are little-endian, row by row, with the Grid's channels side by side.
	Samples []byte
	// Lost is nil, or has a byte for each point, which is 1 if damage took it.
	Lost []byte
}

// Patch decodes the tiles that a grid spans, in the memory of a few bands.
func (d *Document) Patch(g Grid) (Patch, error) {
	info, err := d.reader.Info(g.Frame)
	if err != nil {
		return Patch{}, err
	}
	all := image.Rect(0, 0, g.Columns, g.Rows)
	if !g.inside(info) {
		return Patch{}, fmt.Errorf("%+v is not inside the frame", g)
	}
	p := &picker{Grid: g, Patch: Patch{Type: info.Type}, reader: d.reader, pixelBytes: info.PixelBytes()}
	p.Samples = make([]byte, g.Columns*g.Rows*p.pointBytes())
	if err := p.read(all); err != nil {
		return Patch{}, err
	}
	areas, unplaced := d.filled(g.Frame)
	for _, area := range areas {
		p.lose(g.within(area).Intersect(all))
	}
	if unplaced {
		p.loseZeros()
	}
	return p.Patch, nil
}

// inside reports whether the grid has points and channels, all of which a frame has.
func (g Grid) inside(info frame.Info) bool {
	if min(g.Columns, g.Rows, g.Step, len(g.Channels)) < 1 {
		return false
	}
	pixels := g.span(image.Rect(0, 0, g.Columns, g.Rows))
	hasChannels := slices.Min(g.Channels) >= 0 && slices.Max(g.Channels) < info.Channels
	return hasChannels && pixels.In(image.Rect(0, 0, info.Width, info.Height))
}

// span returns the least rectangle of pixels that holds some points.
func (g Grid) span(points image.Rectangle) image.Rectangle {
	one := image.Pt(1, 1)
	return image.Rectangle{Min: points.Min.Mul(g.Step), Max: points.Max.Sub(one).Mul(g.Step).Add(one)}.Add(image.Pt(g.X, g.Y))
}

// within returns the points in an area, as if the grid went on to the right and down.
func (g Grid) within(area image.Rectangle) image.Rectangle {
	area = area.Add(image.Pt(g.Step-1-g.X, g.Step-1-g.Y))
	return image.Rectangle{Min: area.Min.Div(g.Step), Max: area.Max.Div(g.Step)}
}

// picker is the frame.Sink that fills a patch.
type picker struct {
	Grid
	Patch
	reader     *rmimg.Reader
	pixelBytes int
	points     image.Rectangle // those being read
	row        int             // the row of pixels that comes next, counted from the top of those points
}

// blockSide is the side, in pixels, of the smallest square that damage can take.
const blockSide = 64

func (p *picker) pointBytes() int { return len(p.Channels) * p.Type.Size() }

// read fills in some points. Where it meets damage, it halves them along the
// edges of blocks until what fails is one block.
func (p *picker) read(points image.Rectangle) error {
	if points.Empty() {
		return nil
	}
	p.points = points
	p.row = 0
	span := p.span(points)
	out := container.Output{Sink: p, Encoding: func(frame.Info) frame.Encoding { return frame.Encoding{} }}
	err := p.reader.Stream(out, container.Selection{First: p.Grid.Frame, End: p.Grid.Frame + 1, Region: span}, 1)
	if !errors.Is(err, rmimg.ErrDamaged) || p.reader.Header.Kept {
		return err
	}
	first := span.Min.Div(blockSide)
	last := span.Max.Sub(image.Pt(1, 1)).Div(blockSide)
	middle := first.Add(last).Div(2).Add(image.Pt(1, 1)).Mul(blockSide)
	a, b := span, span
	switch {
	case first.Y < last.Y:
		a.Max.Y, b.Min.Y = middle.Y, middle.Y
	case first.X < last.X:
		a.Max.X, b.Min.X = middle.X, middle.X
	default:
		p.lose(points)
		return nil
	}
	if err := p.read(p.within(a)); err != nil {
		return err
	}
	return p.read(p.within(b))
}

func (p *picker) Extra([]byte) error     { return nil }
func (p *picker) Frame(frame.Info) error { return nil }

func (p *picker) Rows(rows []byte) error {
	for row := range slices.Chunk(rows, p.span(p.points).Dx()*p.pixelBytes) {
		if p.row%p.Step == 0 {
			at := (p.points.Min.Y+p.row/p.Step)*p.Columns + p.points.Min.X
			p.pick(p.Samples[at*p.pointBytes():], row)
		}
		p.row++
	}
	return nil
}

// pick copies the grid's samples out of a row of pixels.
func (p *picker) pick(to, row []byte) {
	size := p.Type.Size()
	pointBytes := p.pointBytes()
	stride := p.Step * p.pixelBytes
	if stride == size && pointBytes == size {
		copy(to, row)
		return
	}
	for i, channel := range p.Channels {
		for b := range size { // byte by byte, since a call of copy costs more
			for from, at := channel*size+b, i*size+b; from < len(row); from, at = from+stride, at+pointBytes {
				to[at] = row[from]
			}
		}
	}
}

// lose marks some points as lost.
func (p *picker) lose(points image.Rectangle) {
	if p.Lost == nil && !points.Empty() {
		p.Lost = make([]byte, p.Columns*p.Grid.Rows)
	}
	for y := points.Min.Y; y < points.Max.Y; y++ {
		for x := points.Min.X; x < points.Max.X; x++ {
			p.Lost[y*p.Columns+x] = 1
		}
	}
}

// loseZeros marks every point that recovery might have filled.
func (p *picker) loseZeros() {
	size := p.pointBytes()
	for i := range len(p.Samples) / size {
		if slices.Max(p.Samples[i*size:][:size]) == 0 {
			x, y := i%p.Columns, i/p.Columns
			p.lose(image.Rect(x, y, x+1, y+1))
		}
	}
}
