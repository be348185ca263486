package main

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/ricemarlin"
)

// A crafted frame is 16-bit gray, and each of its bands is one tile of this size.
const craftedWidth, craftedRows = 61, 7

type craftedBand struct {
	values        []uint16
	palette, tile []byte
}

// crafted writes the modes that the format allows, whether or not the encoder would choose them.
func (f *folder) crafted() {
	random := rand.New(rand.NewPCG(5, 6))
	f.craft("crafted-dictionaries", everyNewDictionary(random))
	f.craft("crafted-tiles", everyTileHeader(random))

	// Places past the end of a palette, whose list wraps round.
	short := craftedBand{palette: []byte{2, 0, 0xFE, 0xFF, ricemarlin.Stored, 0, 0, 9, 0}, tile: []byte{6}}
	for range craftedWidth * craftedRows {
		place := random.IntN(5)
		short.values = append(short.values, []uint16{0xFFFE, 0xFFFF, 9, 0, 0}[place])
		short.tile = append(short.tile, byte(place), 0)
	}
	f.craft("crafted-palette", []craftedBand{short})
}

// everyNewDictionary leaves out those that the files of version 1 have.
func everyNewDictionary(random *rand.Rand) (bands []craftedBand) {
	for number := ricemarlin.Standard().Len(); number < ricemarlin.Extended().Len(); number++ {
		dictionary := ricemarlin.Extended().At(number)
		set, err := ricemarlin.NewSet(dictionary)
		check(err)
		// Narrow the symbols until the dictionary beats storing them.
		for spread := 2.0; ; spread /= 2 {
			var symbols, values []uint16
			for range craftedWidth * craftedRows {
				z := uint16(int(random.ExpFloat64()*spread)<<dictionary.Shift() | random.IntN(1<<dictionary.Shift()))
				symbols = append(symbols, z)
				values = append(values, 30000+residual(z))
			}
			message := (&ricemarlin.Encoder{Set: set}).Append(nil, symbols)
			if message[0] != ricemarlin.Stored {
				message[0] = byte(number)
				bands = append(bands, craftedBand{values: values, tile: append(binary.LittleEndian.AppendUint16([]byte{1}, 30000), message...)})
				break
			}
		}
	}
	return bands
}

// everyTileHeader gives each predictor each shift and each number of messages, on values that wrap round.
func everyTileHeader(random *rand.Rand) (bands []craftedBand) {
	const n = craftedWidth * craftedRows
	for predictor := range 5 {
		for shift := range 16 {
			base := uint16(random.Uint32())
			k := shift % 5
			var shifted, symbols []uint16
			band := craftedBand{tile: []byte{byte(shift<<4 | predictor)}}
			for i := range n {
				v := uint16(random.IntN(7)-3) & (0xFFFF >> shift)
				if shift == 1 { // too wide for any dictionary
					v = uint16(random.Uint32())
				}
				shifted = append(shifted, v)
				band.values = append(band.values, v<<shift|base&(1<<shift-1))
				symbols = append(symbols, symbol(v-guess(shifted, craftedWidth, i, predictor, base>>shift)))
			}
			if k > 0 {
				band.tile = []byte{byte(shift<<4 | 7), byte(k<<4 | predictor)}
			}
			band.tile = binary.LittleEndian.AppendUint16(band.tile, base)
			for i := range 1 << k {
				message := new(ricemarlin.Encoder).Append(nil, symbols[i*n>>k:(i+1)*n>>k])
				if i < 1<<k-1 {
					band.tile = binary.LittleEndian.AppendUint16(band.tile, uint16(len(message)))
				}
				band.tile = append(band.tile, message...)
			}
			bands = append(bands, band)
		}
	}
	return bands
}

// residual undoes symbol.
func residual(z uint16) uint16 {
	if z%2 == 1 {
		return z/2 + 1
	}
	return -(z / 2)
}

// symbol zigzags a residual.
func symbol(residual uint16) uint16 { return -residual<<1 ^ uint16(int16(-residual)>>15) }

// guess returns what one of the five plain predictors expects for v[i].
func guess(v []uint16, width, i, predictor int, base uint16) uint16 {
	x := i % width
	up := i - width
	switch {
	case predictor == 1 || i == 0:
		return base
	case up < 0 || predictor == 2 && x > 0:
		return v[i-1]
	case predictor == 4:
		sides := (int(v[up-min(x, 1)]) + int(v[up+min(width-1-x, 1)]) + 1) / 2
		return uint16((sides + max(int(v[up]), 1)) / 2)
	case predictor == 3 && x > 0:
		return v[i-1] + v[up] - v[up-1]
	}
	return v[up]
}

func (f *folder) craft(name string, bands []craftedBand) {
	pixels := synthesize(frame.Uint16, craftedWidth, craftedRows*len(bands), 1, func(x, y, _ int) uint64 {
		return uint64(bands[y/craftedRows].values[y%craftedRows*craftedWidth+x])
	})
	coded := codedFrame{description: varints(nil, craftedWidth, pixels.Height, 1, int(frame.Uint16), 0, 0, 0, 0, craftedRows)}
	for _, b := range bands {
		start := []byte{0}
		if b.palette != nil {
			start = append(varints([]byte{2}, len(b.palette)), b.palette...)
		}
		coded.bands = append(coded.bands, codedBand{start, [][]byte{b.tile}})
	}
	f.add(describe(name, pixels), craftedFile(coded))
}
