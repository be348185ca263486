package band

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// A palette lists the values that a band uses. Its tiles then hold places in
// that list, between which there are no gaps.

// fillPlaces gives every 16-bit number a place in a palette: that of the nearest
// value at or below it. Values count up from first, and wrap at 65,536. Gaps that
// would lead past first again are ignored.
func fillPlaces(places *lanes.Table, first uint16, gaps []uint16) {
	at := first
	left := 1 << 16
	for place := 0; left > 0; place++ {
		run := left
		if place < len(gaps) {
			run = min(run, int(gaps[place])+1)
		}
		left -= run
		for run > 0 {
			to := places[at:][:min(run, 1<<16-int(at))]
			to[0] = uint16(place)
			for n := 1; n < len(to); n *= 2 {
				copy(to[n:], to[:n])
			}
			at += uint16(len(to))
			run -= len(to)
		}
	}
}

// paletteEncoder makes the palette of a band.
type paletteEncoder struct {
	seen     [1 << 16]uint8 // 1 for each value that is marked; all zeros between bands
	numbers  lanes.Table    // each value's place
	first    uint16         // the value at place 0
	values   []uint16       // those marked, in rising order
	gaps     []uint16       // how many values are skipped before each later place
	coded    []byte         // the palette as a head holds it
	messages ricemarlin.Encoder
}

// mark notes the values that a plane uses.
func (e *paletteEncoder) mark(p *predict.Plane) {
	seen := &e.seen
	for y := range p.Height {
		row := p.Rows()[y][:p.Width]
		for ; len(row) >= 4; row = row[4:] {
			seen[row[0]], seen[row[1]], seen[row[2]], seen[row[3]] = 1, 1, 1, 1
		}
		for _, v := range row {
			seen[v] = 1
		}
	}
}

// number makes the palette of the values marked, and codes it. The list starts
// after the widest gap and wraps round, so that -1 stays next to 0.
func (e *paletteEncoder) number() {
	e.values = e.values[:0]
	for at := 0; at < len(e.seen); at += 8 {
		if binary.LittleEndian.Uint64(e.seen[at:]) == 0 {
			unused := bytes.IndexByte(e.seen[at:], 1)
			if unused < 0 {
				break
			}
			at += unused &^ 7
		}
		eight := e.seen[at : at+8]
		for marks := binary.LittleEndian.Uint64(eight); marks != 0; marks &= marks - 1 {
			e.values = append(e.values, uint16(at+bits.TrailingZeros64(marks)/8))
		}
		clear(eight)
	}
	n := len(e.values)
	start := 0
	widest := e.values[0] - e.values[n-1]
	for i := 1; i < n; i++ {
		if gap := e.values[i] - e.values[i-1]; gap > widest {
			start, widest = i, gap
		}
	}
	e.gaps = e.gaps[:0]
	before := e.values[start]
	e.first = before
	e.numbers[before] = 0
	for i := 1; i < n; i++ {
		v := e.values[(start+i)%n]
		e.numbers[v] = uint16(i)
		e.gaps = append(e.gaps, v-before-1)
		before = v
	}
	e.coded = binary.LittleEndian.AppendUint16(e.coded[:0], uint16(n-1))
	e.coded = binary.LittleEndian.AppendUint16(e.coded, e.values[start])
	e.coded = e.messages.Append(e.coded, e.gaps)
}

// pays reports whether the palette saves, on that many samples, clearly more
// than it costs. strays is what it saves on a sample besides, in 1/256 bit.
func (e *paletteEncoder) pays(p *probe, period, samples, strays, percent int) bool {
	without, with := 0, 0
	for i := range p.patches {
		rows := &p.patches[i]
		for x, a := range &rows[0] {
			b := rows[min(period, patchHeight-1)][x]
			without += stepCost(a, b, p.shift)
			with += stepCost(e.numbers[a], e.numbers[b], 0)
		}
	}
	// A palette also slows decoding, so it must save some 2%, and percent more.
	steps := patchWidth * len(p.patches)
	saved := without - with + strays*steps - without*(2+percent)/100
	return int64(saved)*int64(samples) > 8*256*int64(len(e.coded))*int64(steps)
}

// paletteDecoder reads the palette of a band.
type paletteDecoder struct {
	values   lanes.Table  // by number; zeros past count
	numbers  *lanes.Table // by value; only for the frame before
	count    int
	gaps     []uint16
	messages ricemarlin.Decoder
}

func (d *paletteDecoder) read(coded []byte) error {
	if len(coded) < 4 {
		return frame.Damaged("a palette ends early")
	}
	gaps := int(binary.LittleEndian.Uint16(coded))
	d.gaps = buffer.Resize(d.gaps, gaps)
	if err := d.messages.Decode(d.gaps, coded[4:]); err != nil {
		return frame.Damaged("palette: %w", err)
	}
	clear(d.values[:d.count])
	d.count = gaps + 1
	d.values[0] = binary.LittleEndian.Uint16(coded[2:])
	for i, gap := range d.gaps {
		d.values[i+1] = d.values[i] + gap + 1
	}
	return nil
}

// places returns the table that numbers the samples of the frame before.
func (d *paletteDecoder) places() *lanes.Table {
	if d.numbers == nil {
		d.numbers = new(lanes.Table)
	}
	fillPlaces(d.numbers, d.values[0], d.gaps)
	return d.numbers
}
