package frozen

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
)

func modesOfRawLayouts() (modes []string) {
	for what, count := range map[string]int{"raw packing": 9, "raw extra": 6, "raw guess": 5} {
		for i := range count {
			modes = append(modes, fmt.Sprint(what, " ", i))
		}
	}
	return append(modes, "raw page by lines", "raw cut group", "kept raw layout")
}

type rawLayout struct {
	width, height, channels, size          int
	packing, stride, offset, header        int
	bits, groupSamples, groupBytes         int
	lines, lineSamples, lineBytes, padding int
}

func readRawLayout(s keptShape, c *cursor) *rawLayout {
	l := &rawLayout{width: s.width, height: s.height, channels: s.channels, size: sampleTypes[s.kind].bytes}
	l.packing, l.stride, l.offset, l.header = c.number(0, 8, "packing"), int(c.varint()), int(c.varint()), int(c.varint())
	require(c.left() == 0, "a layout is four numbers")
	k := [][3]int{{8 * l.size, 1, l.size}, {10, 4, 5}, {12, 2, 3}, {14, 4, 7}, {10, 2, 3}, {12, 2, 3}, {10, 4, 5}, {12, 2, 3}, {14, 4, 7}}[l.packing]
	l.bits, l.groupSamples, l.groupBytes = k[0], k[1], k[2]
	if l.lines, l.lineSamples = l.height, l.width*l.channels; l.stride == 0 && l.packing <= 5 {
		l.lines, l.lineSamples = 1, l.height*l.lineSamples
	}
	if l.lineBytes = ceilDiv(l.lineSamples*l.groupBytes, l.groupSamples); l.packing > 5 {
		l.lineBytes = ceilDiv(l.lineSamples, l.groupSamples) * l.groupBytes
	}
	l.padding = max(0, l.stride-l.lineBytes)
	return l
}

// place returns where bit b of sample i lies in a line.
func (l *rawLayout) place(i, b int) int {
	start, j, low := i/l.groupSamples*l.groupBytes*8, i%l.groupSamples, l.bits-8
	switch {
	case l.packing <= 3:
		return i*l.bits + b
	case l.packing <= 5 && b < low:
		return start + 8 + 4*j + b
	case l.packing <= 5:
		return start + 16*j + b - low
	case b < low:
		return start + 8*l.groupSamples + low*j + b
	}
	return start + 8*j + b - low
}

// rows returns the rows of the first frames of a source.
func (l *rawLayout) rows(source []byte, frames int) (out []byte) {
	for line := range frames * l.lines {
		stored := source[l.offset+(line/l.lines+1)*l.header+line*(l.lineBytes+l.padding):]
		samples := make([]byte, l.lineSamples*l.size)
		for n := range l.lineSamples * l.bits {
			i, b := n/l.bits, n%l.bits
			at := l.place(i, b)
			samples[i*l.size+b/8] |= stored[at/8] >> (at % 8) & 1 << (b % 8)
		}
		out = append(out, samples...)
	}
	return out
}

// pack takes the start of a line's rows.
func (l *rawLayout) pack(samples []byte) []byte {
	stored := make([]byte, l.lineBytes)
	for n := range len(samples) / l.size * l.bits {
		i, b := n/l.bits, n%l.bits
		at := l.place(i, b)
		stored[at/8] |= samples[i*l.size+b/8] >> (b % 8) & 1 << (at % 8)
	}
	return stored
}

type rawTrack struct {
	size, lag    int
	modes        [8]int
	last, before [8][]byte
	extras       map[int]*cursor // for the coming frame, by page
}

// track returns the bytes of t for the next frame.
func (d *plainDecoder) track(t *rawTrack) (out []byte) {
	const pageSize = 262144
	for number := 0; len(out) < t.size; number++ {
		size := min(pageSize, t.size-len(out))
		mode, miss, last, before := 0, make([]byte, size), make([]byte, size), make([]byte, size)
		if number < 8 {
			mode = t.modes[number]
			copy(last, t.last[number])
			copy(before, t.before[number])
		}
		if c := t.extras[number]; c != nil {
			mode = c.u8()
			for at := 0; c.left() > 0; {
				at += int(c.varint())
				at += copy(miss[at:], c.bytes(int(c.varint())))
			}
			for i := t.lag; mode&8 != 0 && i < size; i++ {
				miss[i] += miss[i-t.lag]
				d.meet("raw page by lines")
			}
			mode &^= 8
		}
		require(mode <= 4, "a guess is known")
		d.meetNo("raw guess", mode)
		page := make([]byte, size)
		switch mode {
		case 1:
			copy(page, last)
		case 2:
			copy(page, before)
		case 3:
			page = reversed(continued(reversed(last), reversed(before)))
		case 4:
			page = continued(last, before)
		}
		for i := range page {
			page[i] ^= miss[i]
		}
		if out = append(out, page...); number < 8 {
			t.modes[number], t.last[number], t.before[number] = mode, page, last
		}
	}
	clear(t.extras)
	return out
}

func reversed(p []byte) []byte {
	p = bytes.Clone(p)
	slices.Reverse(p)
	return p
}

// continued takes big-endian numbers.
func continued(last, before []byte) []byte {
	v := new(big.Int).SetBytes(last)
	v.Sub(v.Lsh(v, 1), new(big.Int).SetBytes(before))
	return v.Mod(v, new(big.Int).Lsh(big.NewInt(1), uint(8*len(last)))).FillBytes(make([]byte, len(last)))
}

func (d *plainDecoder) raw(parts []part) (out []byte) {
	if len(parts) == 0 || parts[0].frame != nil {
		return concatenate(parts)
	}
	c := &cursor{data: parts[0].extra}
	require(c.u8() == 0, "the first extra is the layout")
	l := readRawLayout(keptShape{int(c.varint()), int(c.varint()), int(c.varint()), int(c.varint()), int(c.varint())}, c)
	d.meetNo("raw extra", 0)
	d.meetNo("raw packing", l.packing)
	groups := l.lineSamples / l.groupSamples
	lag := l.lineBytes - groups*l.groupBytes + l.padding
	tracks := [2]*rawTrack{{size: l.header + l.lines*lag, lag: lag, extras: map[int]*cursor{}}, {extras: map[int]*cursor{}}}
	if l.packing == 4 {
		tracks[1].size = l.lines * groups
	}
	var end []byte
	owed, hasEnd := 0, false // owed is the padding that the last frame lacks
	for _, p := range parts[1:] {
		if p.frame != nil {
			between, unused := &cursor{data: d.track(tracks[0])}, &cursor{data: d.track(tracks[1])}
			gap := slices.Concat(between.bytes(l.padding)[:owed], between.bytes(l.header))
			if out, owed = append(out, d.rawFrame(l, p.frame, gap, between, unused)...), l.padding; p.frame.cut {
				owed = 0
			}
			continue
		}
		c := &cursor{data: p.extra}
		kind := c.u8()
		require(kind >= 1 && kind <= 5, "a raw extra's kind is known")
		switch d.meetNo("raw extra", kind); kind {
		case 1:
			out = append(out, c.rest()...)
		case 2:
			end, hasEnd = append(end, c.rest()...), true
		case 3:
			out, owed = append(out, d.track(tracks[0])[:owed]...), 0
			d.track(tracks[1])
		default:
			tracks[kind-4].extras[int(c.varint())] = c
		}
	}
	if !hasEnd {
		end = d.track(tracks[0])[:owed]
	}
	return append(out, end...)
}

func (d *plainDecoder) rawFrame(l *rawLayout, f *plainFrame, gap []byte, between, unused *cursor) (out []byte) {
	for line := range slices.Chunk(f.rows(f.encoding), l.lineSamples*l.size) {
		stored, groups := l.pack(line), len(line)/l.size/l.groupSamples
		for g := 0; l.packing == 4 && g < groups; g++ {
			stored[3*g+1] |= byte(unused.u8())
		}
		out = append(out, gap...)
		if len(line) < l.lineSamples*l.size {
			rest := line[groups*l.groupSamples*l.size:]
			if len(rest) > 0 && l.packing != 0 {
				d.meet("raw cut group")
			}
			return slices.Concat(out, stored[:groups*l.groupBytes], rest)
		}
		for i := groups * l.groupBytes; i < len(stored); i++ {
			stored[i] |= byte(between.u8())
		}
		out, gap = append(out, stored...), between.bytes(min(l.padding, between.left()))
	}
	return out
}
