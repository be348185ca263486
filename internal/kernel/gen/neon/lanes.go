package main

import (
	"slices"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// These mirror constants of package lanes.
const (
	maxLanes = 6
	unit     = 16
)

func laneKernels() {
	source.SameConstants(map[string]int{"Max": maxLanes, "unit": unit})
	moveLanes("loadNEON", pixel.load, func(pixel) Size { return H })
	moveLanes("storeNEON", pixel.store, func(p pixel) Size { return p.size })
	restoreTo()
	lookUpKernels()
	floatKernels()
}

// A pixel is lanes side by side.
type pixel struct {
	lanes int
	size  Size
	swap  bool
}

func (p pixel) bytes() int { return p.lanes << p.size }

// prefetch asks for the same row of the next tile. A tile has more rows than the
// processor follows by itself.
func (p pixel) prefetch(row X) {
	const line = 64
	for x := 0; x < side*p.bytes(); x += line {
		Prefetch(row.At(side*p.bytes() + x + line - 8))
	}
}

// mostApart is the most lanes that one instruction deals out. Six are dealt as
// three and then as two, and five take table look-ups.
const mostApart = 4

// shuffled returns as many vectors as there are sources, which is over four. Their
// element i is element from(i) of the sources.
func shuffled(size Size, sources []V, from func(i int) int) []V {
	return times(len(sources), func(v int) V {
		order := func(skipped int) V {
			return Elements(B, func(i int) int { return from((16*v+i)>>size)<<size + i%(1<<size) - 16*skipped })
		}
		return Tbl(order(0), sources[:4]...).Tbx(order(4), sources[4:]...)
	})
}

// read returns a vector for each lane, and moves pix past their pixels.
func (p pixel) read(pix X) []V {
	if p.lanes <= mostApart {
		return LoadApart(p.size, pix.Next(), p.lanes)
	}
	if p.lanes == 6 {
		a, b := LoadApart(p.size, pix.Next(), 3), LoadApart(p.size, pix.Next(), 3)
		return append(times(3, func(i int) V { return a[i].Uzp1(b[i]) }), times(3, func(i int) V { return a[i].Uzp2(b[i]) })...)
	}
	count := 16 >> p.size
	return shuffled(p.size, LoadN(p.size, pix.Next(), p.lanes), func(i int) int { return i%count*p.lanes + i/count })
}

// write undoes read.
func (p pixel) write(pix X, lanes []V) {
	if p.lanes <= mostApart {
		StoreTogether(pix.Next(), lanes...)
		return
	}
	if p.lanes == 6 {
		for _, zip := range []func(a, b V) V{V.Zip1, V.Zip2} {
			StoreTogether(pix.Next(), times(3, func(i int) V { return zip(lanes[i], lanes[i+3]) })...)
		}
		return
	}
	count := 16 >> p.size
	Store(pix.Next(), shuffled(p.size, lanes, func(i int) int { return i%p.lanes*count + i/p.lanes })...)
}

func (p pixel) swapped(v V) V {
	if p.swap {
		return v.Rev16()
	}
	return v
}

// load moves a unit from pix to the planes.
func (p pixel) load(pix X, planes []Mem, flips []V) {
	var halves [2][]V
	switch {
	case p.size == B:
		bytes := p.read(pix)
		for _, h := range Halves {
			halves[h] = each(bytes, func(b V) V { return b.Uxtl(h) })
		}
	case p.lanes == 1:
		both := LoadN(H, pix.Next(), 2)
		halves = [2][]V{both[:1], both[1:]}
	default:
		halves = [2][]V{p.read(pix), p.read(pix)}
	}
	for lane, plane := range planes {
		Store(plane, each(halves[:], func(half []V) V { return p.swapped(half[lane]).Eor(flips[lane]) })...)
	}
}

// store undoes load.
func (p pixel) store(pix X, planes []Mem, flips []V) {
	loaded := each(planes, func(plane Mem) []V { return LoadN(H, plane, 2) })
	half := func(h int) []V {
		return times(p.lanes, func(lane int) V { return p.swapped(loaded[lane][h].Eor(flips[lane])) })
	}
	switch {
	case p.size == B:
		p.write(pix, times(p.lanes, func(lane int) V { return lowBytes(loaded[lane][0], loaded[lane][1]).Eor(flips[lane]) }))
	case p.lanes == 1:
		Store(pix.Next(), slices.Concat(half(0), half(1))...)
	default:
		p.write(pix, half(0))
		p.write(pix, half(1))
	}
}

// moveLanes writes a kernel that moves all units of each row. In a narrow row they
// overlap, since none starts later than a unit before its end. move inverts bits
// in elements of flipSize.
func moveLanes(name string, move func(p pixel, pix X, planes []Mem, flips []V), flipSize func(pixel) Size) {
	Kernel(name, "func(planes *[6]*uint16, flips *[6]uint16, pix *byte, stride, width, rows, shape int)", func() {
		const units = side / unit
		pix := Param("pix")
		stride := Param("stride")
		rows := Param("rows")
		last := Param("width").Plus(-unit)
		starts := times(units, func(i int) X { return Int(i * unit).Min(last) })
		columns := times(units-1, func(i int) X { return starts[i+1].Sub(starts[i]) })
		steps := append(each(columns, func(n X) X { return n.Lsl(1) }), Int(side).Sub(last).Lsl(1))

		Switch(Param("shape"), 0, 3*maxLanes-1, func(shape int) {
			p := pixel{lanes: shape%maxLanes + 1, size: Size(min(shape/maxLanes, 1)), swap: shape/maxLanes == 2}
			list, flip := Param("planes"), Param("flips")
			planes := times(p.lanes, func(int) X { return Ldr(D, list.Next()) })
			flips := times(p.lanes, func(lane int) V { return Dup(flipSize(p), Ldr(H, flip.At(2*lane))) })
			bytes := Int(p.bytes())
			offsets := each(starts, bytes.Mul)
			Repeat(rows, 1, func() {
				p.prefetch(pix)
				for i, step := range steps {
					move(p, pix.Add(offsets[i]), each(planes, func(plane X) Mem { return plane.Then(step) }), flips)
				}
				pix.Set(pix.Add(stride))
			})
		})
	})
}

// restoreTo undoes the prediction of a gray tile of the full width, and writes
// each row straight to the frame.
func restoreTo() {
	Kernel("restoreToNEON", "func(pix *byte, stride int, residuals *uint16, rows, variant int, order *[16]byte, base, factor, flip uint16)", func() {
		const writings = 3
		pix, in, rows := Param("pix"), Param("residuals"), Param("rows")
		Switch(Param("variant"), 0, writings*predictors-1, func(variant int) {
			k := variant % predictors
			layout := pixel{lanes: 1, size: H}
			r := restorer{residuals: in, up: filledRow(Param("base"))}
			switch variant / predictors {
			case source.Constant("plainWords"):
				r.put = func(s span) { StoreTogether(pix.Next(), s.even, s.odd) }
			case source.Constant("changedWords"):
				factor := Dup(H, Param("factor"))
				flip := Dup(H, Param("flip"))
				order := Load(Param("order").At(0))
				r.put = func(s span) {
					s = s.each(factor.Mul).each(flip.Eor).each(func(v V) V { return Tbl(order, v) })
					StoreTogether(pix.Next(), s.even, s.odd)
				}
			case source.Constant("plainBytes"):
				layout.size = B
				r.put = func(s span) { Store(pix.Next(), s.even.As(B).Trn1(s.odd)) }
			}
			gap := Param("stride").Plus(-side * layout.bytes())
			restoreRows := func(k int, count X) {
				Repeat(count, 1, func() {
					layout.prefetch(pix)
					r.row(k)
					pix.Set(pix.Add(gap))
				})
			}
			if k != constant {
				restoreRows(left, Int(1))
				rows.Advance(-1)
			}
			restoreRows(k, rows)
		})
	})
}
