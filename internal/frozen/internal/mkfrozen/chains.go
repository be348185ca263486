package main

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/ricemarlin"
)

// dice is an encoder that takes every choice at random among those that the format allows.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// chains writes chained frames of every type, in which the modes of bands, tiles and messages meet at random.
func (f *folder) chains() {
	d := dice{rand.New(rand.NewPCG(7, 8))}
	for kind := frame.Uint8; kind <= frame.Float64; kind++ {
		var plain []frame.Frame
		var coded []codedFrame
		period := 2 + int(kind)%5
		for _, s := range []struct{ width, height, channels, bandRows, period int }{
			{16, 13, 2, 10, 1}, {8*period - d.IntN(2), 2*period + 1, 1, 2*period + 1, period}, {513, 2 / min(kind.Size(), 2), 1, 1, 1},
		} {
			var before frame.Frame
			for number := range 4 {
				now := d.expose(frame.Info{Width: s.width, Height: s.height, Channels: s.channels, Type: kind}, before)
				c := codedFrame{description: varints(nil, s.width, s.height, s.channels, int(kind), d.IntN(4), 0, 0, 0, s.bandRows, 1)}
				for top := 0; top < s.height; top += s.bandRows {
					rows := min(s.bandRows, s.height-top)
					c.bands = append(c.bands, d.band(samplesOf(now, top, rows), samplesOf(before, top, rows), s.period, number))
				}
				plain = append(plain, now)
				coded = append(coded, c)
				before = now
			}
		}
		f.add(describe("crafted-chains-"+kind.String(), plain...), craftedFile(coded...))
	}
}

// expose returns a few values around zero and around the top bit, some of them as in the frame before.
func (d dice) expose(info frame.Info, before frame.Frame) frame.Frame {
	shift := d.IntN(2) * d.IntN(4)
	still := d.IntN(info.Channels + 1)
	old := samplesOf(before, 0, info.Height)
	return synthesize(info.Type, info.Width, info.Height, info.Channels, func(x, y, c int) uint64 {
		switch {
		case old.bits != nil && (c == still || x/64%3 == 1):
			return old.bits[(y*info.Width+x)*info.Channels+c]
		case d.oneIn(300):
			return uint64(d.IntN(3)-1) << shift << (8*info.Type.Size() - 1 - shift - d.IntN(2))
		}
		return uint64(d.IntN(4)+x/8%2-2) << shift
	})
}

// samples are the bits of some rows.
type samples struct {
	frame.Info
	bits []uint64
}

func samplesOf(f frame.Frame, top, rows int) samples {
	s := samples{Info: f.Info}
	s.Height = rows
	if f.Pix != nil {
		for sample := range slices.Chunk(f.Pix[top*f.RowBytes():][:rows*f.RowBytes()], f.Type.Size()) {
			s.bits = append(s.bits, binary.LittleEndian.Uint64(slices.Concat(sample, make([]byte, 7))))
		}
	}
	return s
}

func (s samples) top() uint64 { return 1 << (8*s.Type.Size() - 1) }

func (s samples) signed() bool {
	return slices.Contains([]frame.Type{frame.Int8, frame.Int16, frame.Int32, frame.Int64}, s.Type)
}

// lane returns lane number n of sample i, as a plane holds it.
func (s samples) lane(i, n int) uint16 {
	if s.signed() && s.Type.Size() <= 2 {
		return uint16(s.bits[i] ^ s.top())
	}
	return uint16(s.bits[i] >> (16 * n))
}

func (s samples) key(i int) uint64 {
	switch {
	case s.Type.Float() && s.bits[i] >= s.top():
		return s.bits[i] ^ (2*s.top() - 1)
	case s.Type.Float() || s.signed():
		return s.bits[i] ^ s.top()
	}
	return s.bits[i]
}

// band codes a band of the frame with that number in its chain: 1 gets a palette, and 2 a wide one if it can.
func (d dice) band(now, before samples, period, number int) codedBand {
	var flags byte
	var palette, referring []byte
	place := func(v uint16) uint16 { return v }
	switch {
	case number == 2 && now.Type.Size() > 2:
		flags = 2 | 32
		palette = d.widePalette(&now, &before)
	case number == 1:
		flags = 2
		palette, place = d.palette(now)
	}
	if now.Type.Size() == 8 {
		period = 1
	} else if period > 1 {
		flags |= 1 | byte(period-2)<<2
	}
	var b codedBand
	for block := 0; block*64*period < now.Width; block++ { // no band is higher than a block
		previous := samples{}
		if block%8 == 0 && before.bits != nil {
			flags = flags | 64
			referring = append(referring, 0)
		}
		if before.bits != nil && block%4 != 3 {
			previous = before
			referring[block/8] |= 1 << (block % 8)
		}
		b.tiles = append(b.tiles, d.block(now, previous, block*64*period, period, place)...)
	}
	b.start = []byte{flags}
	if palette != nil {
		b.start = append(varints(b.start, len(palette)), palette...)
	}
	b.start = append(b.start, referring...)
	return b
}

// block returns the tiles of the block that starts at column left. place numbers the values of lowest lanes.
func (d dice) block(now, previous samples, left, period int, place func(uint16) uint16) (tiles [][]byte) {
	right := min(left+64*period, now.Width)
	perSample := max(1, now.Type.Size()/2)
	var last plane
	for phase := range period * period {
		// gather returns a lane of this phase, with or without the palette.
		gather := func(s samples, lane int, numbered bool) (p plane) {
			for y := phase / period; y < s.Height && s.bits != nil; y += period {
				p.width = 0
				for x := left + phase%period; x < right; x += period {
					p.width++
					v := s.lane((y*s.Width+x)*s.Channels+lane/perSample, lane%perSample)
					if numbered && lane%perSample == 0 {
						v = place(v)
					}
					p.values = append(p.values, v)
				}
			}
			return p
		}
		for lane := range now.Channels * perSample {
			t := tileToCode{plane: gather(now, lane, true), previous: gather(previous, lane, true).values, bytes: now.Type.Size() == 1}
			switch {
			case now.Type.Float():
			case lane%perSample > 0:
				for _, v := range gather(now, lane-1, false).values {
					t.link = append(t.link, v>>15)
				}
			case perSample > 1:
				t.link = slices.Repeat([]uint16{32768}, len(t.values))
			case last.width == t.width && len(last.values) == len(t.values):
				t.before = last.values
			}
			if t.values != nil {
				tiles = append(tiles, d.tile(t))
				last = t.plane
			}
		}
	}
	return tiles
}

// palette lists the values of the lowest lanes from any of them on, wrapping round.
func (d dice) palette(s samples) (coded []byte, place func(uint16) uint16) {
	first := s.lane(d.IntN(len(s.bits)), 0)
	var distances, gaps []uint16
	for i := range s.bits {
		distances = append(distances, s.lane(i, 0)-first)
	}
	distances = slices.Compact(slices.Sorted(slices.Values(distances)))
	for i, next := range distances[1:] {
		gaps = append(gaps, next-distances[i]-1)
	}
	coded = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(nil, uint16(len(gaps))), first)
	return new(ricemarlin.Encoder).Append(coded, gaps), func(v uint16) uint16 { return uint16(placeIn(distances, v-first)) }
}

// placeIn returns the last place whose entry is not above v, or 0.
func placeIn[T uint16 | uint64](list []T, v T) int {
	place, found := slices.BinarySearch(list, v)
	if found {
		return place
	}
	return max(place-1, 0)
}

// widePalette lists the keys of now, and some more, and replaces both bands' samples by their places.
func (d dice) widePalette(now, before *samples) []byte {
	var keys []uint64
	for i := range now.bits {
		keys = append(keys, now.key(i))
	}
	for i := range uint64(d.IntN(2) * d.IntN(2) * 600) {
		keys = append(keys, 1000+77*(i+i/5)+i%2)
	}
	keys = slices.Compact(slices.Sorted(slices.Values(keys)))
	for _, s := range []*samples{now, before} {
		for i := range s.bits {
			s.bits[i] = uint64(placeIn(keys, s.key(i)))
			if s == now && int(s.bits[i]) == len(keys)-1 {
				s.bits[i] += uint64(d.IntN(3)) // past the end
			}
		}
		s.Type = frame.Uint16
	}
	text := binary.AppendUvarint(nil, keys[0])
	step := uint64(1)
	for i, key := range keys[1:] {
		gap := key - keys[i]
		count := max(1, gap/step)
		if count > 9 {
			count = 1
		}
		text = binary.AppendVarint(binary.AppendUvarint(text, count-1), int64(gap-count*step))
		step = max(1, gap/count)
	}
	coded := varints(nil, len(text))
	for piece := range slices.Chunk(text, 1024) {
		coded = appendSized(coded, new(ricemarlin.Encoder).AppendBytes(nil, piece))
	}
	return coded
}
