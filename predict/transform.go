package predict

import "github.com/rmimg/rmimg/internal/kernel/quad"

// Varying returns the bits in which some sample differs from the first, or
// just 1 once it has seen that bit 0 does.
func (p *Plane) Varying() uint16 {
	p.check()
	first := p.rows[1][0]
	row := &p.rows[(1+p.Height)/2]
	var seen uint16
	for _, v := range row[:min(p.Width, 12)] {
		seen |= v ^ first
	}
	if seen&1 == 0 {
		seen = varying(p)
	}
	if seen&1 != 0 {
		return 1
	}
	return seen
}

func varyingGo(p *Plane) (seen uint16) {
	rows := p.Rows()
	for y := 0; y < p.Height && seen&1 == 0; y++ {
		row := rows[y][:p.Width]
		first := quad.Of(rows[0][0])
		var differ quad.Quad
		for ; len(row) >= 4; row = row[4:] {
			differ |= quad.Load(row) ^ first
		}
		for _, v := range row {
			seen |= v ^ rows[0][0]
		}
		seen |= uint16(differ | differ>>16 | differ>>32 | differ>>48)
	}
	return seen
}

// Rescale sets each sample of p to that of src >> down << up | low. Shifts are
// 0 to 16, so it also copies and fills.
func (p *Plane) Rescale(src *Plane, down, up int, low uint16) {
	src.check()
	p.Width, p.Height = src.Width, src.Height
	rescale(p, src, down, up, low)
}

func rescaleGo(p, src *Plane, down, up int, low uint16) {
	d, u := uint(down)&31, uint(up)&31
	mask := quad.Of(uint16(0xFFFF) >> d & (uint16(0xFFFF) >> u))
	fill := quad.Of(low)
	for y := 1; y <= p.Height; y++ {
		to, from := &p.rows[y], &src.rows[y]
		for x := 0; x <= Side-4; x += 4 {
			(quad.Load(from[x:])>>d&mask<<u | fill).Store(to[x:])
		}
	}
}

// Link is a way to predict a plane from another of the same pixels.
type Link uint8

// The links.
const (
	// NoLink says that a plane cannot be linked.
	NoLink Link = iota
	// Difference subtracts the other plane, a channel that is much like this
	// one, and adds 0x8000 so that small differences do not wrap.
	Difference
	// Carry adds the top bit of the other plane, the next lower 16 bits of a
	// wide sample, so that the upper bits of small negative numbers become 0.
	Carry
	// Turn adds 0x8000 and needs no other plane. In the lowest 16 bits of a wide
	// sample, it brings small negative numbers next to small positive ones.
	Turn
)

// Link sets p to src, linked to ref.
func (p *Plane) Link(src, ref *Plane, l Link) {
	src.check()
	p.Width, p.Height = src.Width, src.Height
	switch l {
	case Difference:
		mix(p, src, ref, 0, 0xFFFF, 0x8000)
	case Carry:
		mix(p, src, ref, 15, 1, 0)
	case NoLink:
		p.Rescale(src, 0, 0, 0)
	case Turn:
		mix(p, src, src, 16, 1, 0x8000)
	}
}

// Unlink undoes Link, in place.
func (p *Plane) Unlink(ref *Plane, l Link) {
	p.check()
	switch l {
	case Difference:
		mix(p, p, ref, 0, 1, 0x8000)
	case Carry:
		mix(p, p, ref, 15, 0xFFFF, 0)
	case Turn:
		mix(p, p, p, 16, 1, 0x8000)
	}
}

// mixGo sets p to src + (ref>>down)*factor + offset. factor is 1 or -1.
func mixGo(p, src, ref *Plane, down int, factor, offset uint16) {
	d := uint(down) & 31
	mask := quad.Of(0xFFFF >> d)
	// To negate is to invert and add one.
	invert := quad.Of(-(factor >> 15))
	add := quad.Of(offset + factor>>15)
	for y := 1; y <= p.Height; y++ {
		to, from, other := &p.rows[y], &src.rows[y], &ref.rows[y]
		for x := 0; x <= Side-4; x += 4 {
			quad.Load(from[x:]).Add(quad.Load(other[x:])>>d&mask ^ invert).Add(add).Store(to[x:])
		}
	}
}
