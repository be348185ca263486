package ricemarlin

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

// patchy returns a grid whose cells have means from 2^low to 2^high.
func patchy(r *rand.Rand, width, height int, low, high float64) []uint16 {
	var means perCell
	for i := range means {
		means[i] = uint8(r.Uint32())
	}
	symbols := make([]uint16, width*height)
	for i := range symbols {
		level := float64(means[i/width/cellSide*gridSide+i%width/cellSide]) / 255
		symbols[i] = uint16(min(r.ExpFloat64()*math.Exp2(low+level*(high-low)), 0xFFFF))
	}
	return symbols
}

func TestGridsComeBackAtEveryLevel(t *testing.T) {
	warm()
	withCells := 0
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(1, 9))
		for i := range 400 {
			width, height, low := cellSide*(1+i%gridSide)-i%23/22, []int{64, 1 + r.IntN(64)}[i/8%2], r.Float64()*14-3
			symbols := guard.Copy(g, patchy(r, width, height, low, low+r.Float64()*8))
			e, d := Encoder{Set: Extended(), Haste: i % 3 * 5}, Decoder{Set: Extended()}
			var message []byte
			cpu.Each(func(level cpu.Level) {
				got := e.AppendGrid(nil, symbols, width)
				if level == cpu.Go {
					message = guard.Copy(g, got)
				}
				back := guard.Slice[uint16](g, len(symbols))
				if err := d.DecodeGrid(back, message, width); err != nil || !bytes.Equal(got, message) || !slices.Equal(back, symbols) {
					t.Fatalf("%v, %d×%d: other bytes, or other symbols (%v)", level, width, height, err)
				}
			})
			if message[0] == Cells {
				withCells++
			}
			g.Reset()
		}
	})
	if withCells < 200 {
		t.Errorf("only %d messages have cells", withCells)
	}
}

func TestCellKernelsTakeEveryShiftAndStayInTheirBuffers(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(2, 9))
		for i := range 13 * gridSide {
			c := cells{lift: r.IntN(13-i/gridSide) * r.IntN(2)}
			width := cellSide * (1 + i%gridSide)
			c.fit(width*(64-r.IntN(2)*r.IntN(64)), width)
			for y := range c.down() {
				c.steps.setRow(y, r.Uint64()&(3*c.inUse()))
			}
			c.takeSteps()
			var shifts perCell
			size, largest := c.shifts(&shifts, i/gridSide)
			symbols, quotients := guard.Slice[uint16](g, c.width*c.height), guard.Slice[uint8](g, c.width*c.height)
			for at := range symbols {
				shift := shifts[at/width/cellSide*gridSide+at%width/cellSide]
				symbols[at] = uint16(r.IntN(min(256<<shift, 1<<16)))
				quotients[at] = uint8(symbols[at] >> shift)
			}
			var wantLoud perCell
			wantLowered, wantPacked := make([]uint16, len(symbols)), make([]byte, size+group)
			measureCellsGo(&wantLoud, &c, 0, symbols)
			lowerCellsGo(wantLowered, &c, 0, symbols)
			packCellsGo(wantPacked, &c, 0, &shifts, symbols)
			message := guard.Copy(g, append(make([]byte, 16), wantPacked[:size]...))
			cpu.Each(func(level cpu.Level) {
				loud, packed := guard.New[perCell](g), guard.Slice[byte](g, size+group)
				lowered, joined := guard.Slice[uint16](g, len(symbols)), guard.Slice[uint16](g, len(symbols))
				measureCells(loud, &c, symbols)
				lowerCells(lowered, &c, symbols)
				packCells(packed, &c, &shifts, largest, symbols)
				joinCells(joined, &c, &shifts, largest, quotients, message, 16)
				if *loud != wantLoud || !slices.Equal(lowered, wantLowered) || !bytes.Equal(packed[:size], wantPacked[:size]) || !slices.Equal(joined, symbols) {
					t.Fatalf("%v, %d×%d, shifts up to %d: a kernel differs from its twin", level, c.width, c.height, largest)
				}
			})
			g.Reset()
		}
	})
}

func TestLoudnessIsWeighedAlikeInGridsOfEverySize(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 9))
	for i := range 20 * gridSide * gridSide {
		var c cells
		across, down := 1+i%gridSide, 1+i/gridSide%gridSide
		c.fit(across*down*cellSide*cellSide, across*cellSide)
		var loud, wantWishes perCell
		low := r.IntN(loudest)
		for at := range loud { // in the cells that do not exist, too
			loud[at] = uint8(low + r.IntN(loudest+1-low))
		}
		top, from, least := r.IntN(down), r.IntN(2)*r.IntN(loudest+1), uint8(loudest)
		c.each(0, func(cell, _, _ int) { least = min(least, loud[cell]) })
		var wantDistance, wantUnmet int
		c.each(top, func(cell, _, _ int) { wantDistance += max(int(loud[cell])-from, from-int(loud[cell])) })
		c.each(0, func(cell, _, _ int) {
			wantWishes[cell] = (loud[cell] - least + 1) / logUnit
			wantUnmet += max(int(wantWishes[cell])-4, 0)
		})
		cpu.Each(func(level cpu.Level) {
			var wishes perCell
			if got := distance(&loud, &c, top, from); got != wantDistance {
				t.Fatalf("%v, %d×%d cells: a distance of %d, want %d", level, across, down, got, wantDistance)
			}
			if unmet := wishFor(&wishes, &loud, &c); unmet != wantUnmet || wishes != wantWishes {
				t.Fatalf("%v, %d×%d cells: wishes %v with %d unmet, want %v with %d", level, across, down, wishes, unmet, wantWishes, wantUnmet)
			}
		})
	}
}

func TestCellsPayWhereNoiseVariesAndOnlyThere(t *testing.T) {
	r, e := rand.New(rand.NewPCG(3, 9)), Encoder{Set: Extended()}
	varied, even, masked := patchy(r, 64, 64, 2, 6), patchy(r, 64, 64, 4, 4), patchy(r, 64, 64, 7, 7)
	clear(masked[:len(masked)/2])
	for name, c := range map[string]struct {
		symbols []uint16
		percent int
	}{"varied": {varied, 97}, "even": {even, 100}, "masked": {masked, 80}} {
		with, without := e.AppendGrid(nil, c.symbols, 64), e.Append(nil, c.symbols)
		if len(with)*100 > len(without)*c.percent || (with[0] == Cells) != (c.percent < 100) {
			t.Errorf("%s: %d bytes that start with %d, against %d", name, len(with), with[0], len(without))
		}
		if estimate := e.EstimateGrid(c.symbols, 64); math.Abs(float64(estimate)/float64(len(with))-1) > 0.04 {
			t.Errorf("%s: an estimate of %d for %d bytes", name, estimate, len(with))
		}
	}
}

func FuzzDecodeGrid(f *testing.F) {
	r := rand.New(rand.NewPCG(4, 9))
	for _, width := range []int{16, 24, 64} {
		f.Add((&Encoder{Set: Extended()}).AppendGrid(nil, patchy(r, width, 35, 0, 5), width), uint8(width-1), uint8(34))
	}
	f.Fuzz(func(t *testing.T, message []byte, w, h uint8) {
		width := 1 + int(w%64)
		var want []uint16
		cpu.Each(func(level cpu.Level) {
			symbols := make([]uint16, width*(1+int(h%64)))
			if err := (&Decoder{Set: Extended()}).DecodeGrid(symbols, message, width); errors.Is(err, ErrCorrupt) {
				symbols = nil
			} else if err != nil {
				t.Fatal(err)
			}
			if level == cpu.Go {
				want = symbols
			}
			if !slices.Equal(symbols, want) {
				t.Fatalf("%v reads other symbols", level)
			}
		})
	})
}
