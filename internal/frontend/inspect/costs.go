package inspect

import (
	"image"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
)

const (
	tileSide = 64
	// maxCells is the most cells along a side of Costs.
	maxCells = 2048
)

// Costs is the bits a sample that a frame takes, in a grid of square cells.
type Costs struct {
	// Side is that of a cell in pixels: a tile's, or more in a huge frame.
	Side          int
	Columns, Rows int
	Bits          []float64 // row by row
}

// CostsOf reads the sizes of the tiles of frame i. A file that is kept as bytes has
// none, so every cell gets its mean.
func CostsOf(r *rmimg.Reader, i int) (*Costs, error) {
	info, err := r.Info(i)
	if err != nil {
		return nil, err
	}
	c := &Costs{Side: tileSide}
	for (max(info.Width, info.Height)-1)/c.Side >= maxCells {
		c.Side *= 2
	}
	c.Columns, c.Rows = (info.Width-1)/c.Side+1, (info.Height-1)/c.Side+1
	c.Bits = make([]float64, c.Columns*c.Rows)
	if r.Header.Kept {
		mean := 8 * float64(r.StoredBytes(i)) / float64(Run{Info: info, Len: 1}.Samples())
		for n := range c.Bits {
			c.Bits[n] = mean
		}
		return c, nil
	}
	err = r.Tiles(i, func(tile container.Tile) {
		// A tile's block of pixels need not be one cell. That of a mosaic is larger, and
		// that of a band with few rows is smaller. Its bits are spread over the cells it covers.
		b := tile.Block
		perPixel := 8 * float64(tile.Size) / area(b)
		for y := b.Min.Y / c.Side; y <= (b.Max.Y-1)/c.Side; y++ {
			for x := b.Min.X / c.Side; x <= (b.Max.X-1)/c.Side; x++ {
				left, top := x*c.Side, y*c.Side
				cell := image.Rect(left, top, left+min(c.Side, info.Width-left), top+min(c.Side, info.Height-top))
				c.Bits[y*c.Columns+x] += perPixel * area(cell.Intersect(b)) / area(cell) / float64(info.Channels)
			}
		}
	})
	return c, err
}

func area(r image.Rectangle) float64 { return float64(r.Dx()) * float64(r.Dy()) }
