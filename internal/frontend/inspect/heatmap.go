package inspect

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
)

// The layout of a heat map, in pixels.
const (
	mapSide      = 768 // the longer side, if the cells can grow to it
	minWidth     = 256
	margin       = 8
	rampHeight   = 12
	legendHeight = margin + rampHeight + 24
)

// A heat map's palette is the shades of the Ramp, and then the colours of the
// background (paper) and of the text (ink).
const (
	shades = 254
	paper  = shades
	ink    = shades + 1
)

// Span returns the whole numbers of bits that enclose the costs.
func (c *Costs) Span() (low, high float64) {
	low = math.Floor(slices.Min(c.Bits))
	return low, max(math.Ceil(slices.Max(c.Bits)), low+1)
}

// HeatMap draws the costs above a legend, in the colours of a Ramp over their Span.
func (c *Costs) HeatMap() *image.Paletted {
	zoom := max(1, min(tileSide, mapSide/max(c.Columns, c.Rows)))
	width, height := max(c.Columns*zoom, minWidth), c.Rows*zoom
	m := image.NewPaletted(image.Rect(0, 0, width, height+legendHeight), append(Ramp(), color.White, color.Black))
	draw.Draw(m, m.Rect, image.NewUniform(m.Palette[paper]), image.Point{}, draw.Src)

	low, high := c.Span()
	for y := range height {
		for x := range c.Columns * zoom {
			bits := c.Bits[y/zoom*c.Columns+x/zoom]
			m.SetColorIndex(x, y, uint8(math.Round((bits-low)/(high-low)*(shades-1))))
		}
	}
	drawLegend(m, image.Rect(margin, height+margin, width-margin, height+margin+rampHeight), low, high)
	return m
}

func drawLegend(m *image.Paletted, ramp image.Rectangle, low, high float64) {
	for y := ramp.Min.Y; y < ramp.Max.Y; y++ {
		for x := range ramp.Dx() {
			m.SetColorIndex(ramp.Min.X+x, y, uint8(x*shades/ramp.Dx()))
		}
	}
	pen := font.Drawer{Dst: m, Src: image.NewUniform(m.Palette[ink]), Face: basicfont.Face7x13}
	for i, label := range []string{fmt.Sprint(low), "bits a sample", fmt.Sprint(high)} {
		room := ramp.Dx() - pen.MeasureString(label).Ceil()
		pen.Dot = fixed.P(ramp.Min.X+room*i/2, ramp.Max.Y+basicfont.Face7x13.Height+2)
		pen.DrawString(label)
	}
}

// Ramp returns colours from dark to bright. It rises in brightness all the way, so that it also reads in gray.
func Ramp() color.Palette {
	stops := [...][3]float64{{8, 8, 40}, {84, 24, 120}, {190, 56, 88}, {246, 144, 32}, {252, 250, 176}}
	var p color.Palette
	for i := range shades {
		at := float64(i) / (shades - 1) * float64(len(stops)-1)
		stop := min(int(at), len(stops)-2)
		mix := func(channel int) uint8 {
			from, to := stops[stop][channel], stops[stop+1][channel]
			return uint8(from + (to-from)*(at-float64(stop)))
		}
		p = append(p, color.RGBA{mix(0), mix(1), mix(2), 255})
	}
	return p
}
