package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These mirror constants of package narrow.
const (
	narrowSide = 64
	maxPlanes  = 4
)

func narrowPlaneKernels() {
	sameConstants(map[string]int{"side": narrowSide, "MaxPlanes": maxPlanes})
	for _, v := range isas {
		v.restoreBytes()
		v.interleave()
	}
}

// The ways in which restoreBytes writes a row. They mirror constants of package narrow.
const (
	toScratch = iota
	toFrame
	pastCaches
	targets
)

// restoreBytes keeps the row above in registers.
func (v isa) restoreBytes() {
	sameConstants(map[string]int{"toScratch": toScratch, "toFrame": toFrame, "pastCaches": pastCaches})
	v.kernel("restore", "func(pix *byte, stride int, deltas *byte, rows, variant int, base uint8)")
	pix, stride, in, rows := param("pix"), param("stride"), param("deltas"), param("rows")
	branches(param("variant"), targets*predictors, func(variant int) {
		k := variant % predictors
		target := variant / predictors
		up := make([]VecVirtual, narrowSide/v.size)
		for i := range up {
			up[i] = v.reg()
			VPBROADCASTB(count(param("base")), up[i])
		}
		row := func(restore func() []VecVirtual) {
			if target == toFrame {
				pixel{lanes: 1, size: 1}.prefetch(pix)
			}
			for i, samples := range restore() {
				if target == pastCaches {
					VMOVNTDQ(samples, at(pix, i*v.size))
				} else {
					v.move(samples, at(pix, i*v.size))
				}
			}
			ADDQ(U8(narrowSide), in)
			ADDQ(stride, pix)
		}
		if k != constant {
			row(v.byteRestorer(left, up, in))
			DECQ(rows)
		}
		restore := v.byteRestorer(k, up, in)
		repeat(rows, 1, func() { row(restore) })
	})
}

// byteRestorer returns a generator of the row whose deltas are at in. up holds the
// row above, or the constant.
func (v isa) byteRestorer(k int, up []VecVirtual, in GPVirtual) func() []VecVirtual {
	deltas := func(i int) Op { return at(in, i*v.size) }
	guess := func() []VecVirtual { return up }
	less := deltas
	switch k {
	case left, gradient:
		sums := v.byteSums()
		less = func(i int) Op { return sums(i, deltas(i)) }
	case smooth:
		guess = v.smoothBytes(up)
	}
	if k == left {
		guess = func() []VecVirtual {
			first := v.reg()
			VPBROADCASTB(up[0].AsX(), first)
			return []VecVirtual{first, first}[:len(up)]
		}
	}
	return func() (samples []VecVirtual) {
		for i, g := range guess() {
			to := up[i]
			if k == constant {
				to = v.reg()
			}
			VPSUBB(less(i), g, to)
			samples = append(samples, to)
		}
		return samples
	}
}

// byteSums returns a generator of the running sums of the i-th vector of a row. Each
// stage adds the last sum of the first half of a piece to its second half.
func (v isa) byteSums() func(i int, terms Op) VecVirtual {
	pairs := v.words(0x0101)
	within := []VecVirtual{v.lastOfFirstHalf(4, 1), v.lastOfFirstHalf(8, 1), v.lastOfFirstHalf(16, 1)}
	start := func(terms Op) VecVirtual {
		s := v.op(VPMULLW, terms, pairs)
		for _, pattern := range within {
			VPADDB(v.op(VPSHUFB, pattern, s), s, s)
		}
		return s
	}
	if v.wide() {
		across := []VecVirtual{v.lastOfFirstHalf(32, 1), v.lastOfFirstHalf(64, 1)}
		secondHalves := []OpmaskVirtual{maskOf(0xFFFF0000FFFF0000), maskOf(0xFFFFFFFF00000000)}
		return func(_ int, terms Op) VecVirtual {
			s := start(terms)
			for stage, pattern := range across {
				VPADDB(v.op(VPERMB, s, pattern), s, secondHalves[stage], s)
			}
			return s
		}
	}
	last := v.words(0x0F0F)
	var before VecVirtual
	return func(i int, terms Op) VecVirtual {
		s := start(terms)
		totals := v.op(VPSHUFB, last, s)
		VPERM2I128(U8(0x08), totals, totals, totals)
		VPADDB(totals, s, s)
		if i > 0 {
			VPADDB(v.op(VPERMQ, U8(0xFF), v.op(VPSHUFB, last, before)), s, s)
		}
		before = s
		return s
	}
}

// smoothBytes returns a generator of the smooth guesses from the row in up.
func (v isa) smoothBytes(up []VecVirtual) func() []VecVirtual {
	one := v.words(0x0101)
	guess := func(aboveLeft, above, aboveRight VecVirtual) VecVirtual {
		return v.op(VPAVGB, v.op(VPAVGB, aboveLeft, aboveRight), v.op(VPSUBUSB, one, above))
	}
	if v.wide() {
		fromLeft := v.load(table(v.size, func(i int) byte { return byte(max(i-1, 0)) }))
		fromRight := v.load(table(v.size, func(i int) byte { return byte(min(i+1, v.size-1)) }))
		return func() []VecVirtual {
			return []VecVirtual{guess(v.op(VPERMB, up[0], fromLeft), up[0], v.op(VPERMB, up[0], fromRight))}
		}
	}
	return func() (guesses []VecVirtual) {
		// A seam is the 128 bits on each side of an end of a vector.
		seams := []VecVirtual{v.reg(), v.reg(), v.reg()}
		VPSLLDQ(U8(15), up[0], seams[0])
		VINSERTI128(U8(1), up[0].AsX(), seams[0], seams[0])
		VPERM2I128(U8(0x21), up[1], up[0], seams[1])
		VPSRLDQ(U8(15), up[1], seams[2])
		VPERM2I128(U8(0x31), seams[2], up[1], seams[2])
		for i, above := range up {
			aboveLeft, aboveRight := v.reg(), v.reg()
			VPALIGNR(U8(15), seams[i], above, aboveLeft)
			VPALIGNR(U8(1), above, seams[i+1], aboveRight)
			guesses = append(guesses, guess(aboveLeft, above, aboveRight))
		}
		return guesses
	}
}

// interleave adds each plane, masked by its link, to the next, and stores them as pixels.
func (v isa) interleave() {
	v.kernel("interleave", "func(pix *byte, stride int, planes *byte, links *[4]uint8, rows, variant int)")
	pix, stride, in, rows := param("pix"), param("stride"), param("planes"), param("rows")
	branches(param("variant"), maxPlanes-1, func(variant int) {
		planes := 2 + variant
		links := make([]VecVirtual, planes)
		for plane := 1; plane < planes; plane++ {
			links[plane] = v.reg()
			VPBROADCASTB(at(param("links"), plane), links[plane])
		}
		store := v.pixelStorer(planes)
		repeat(rows, 1, func() {
			pixel{lanes: planes, size: 1}.prefetch(pix)
			for x := 0; x < narrowSide; x += v.size {
				samples := []VecVirtual{v.load(at(in, x))}
				for plane := 1; plane < planes; plane++ {
					linked := v.op(v.and, links[plane], samples[plane-1])
					samples = append(samples, v.op(VPADDB, at(in, plane*narrowSide*narrowSide+x), linked))
				}
				store(at(pix, x*planes), samples)
			}
			ADDQ(U8(narrowSide), in)
			ADDQ(stride, pix)
		})
	})
}

// pixelStorer returns a generator that stores the pixels of a vector of each plane.
func (v isa) pixelStorer(planes int) func(to Mem, samples []VecVirtual) {
	if !v.wide() {
		return func(to Mem, samples []VecVirtual) {
			for start := 0; start < 16*planes; start += 16 {
				piece := shuffled(samples, func(plane, i int) byte {
					if (start+i)%planes != plane {
						return dropByte
					}
					return byte((start + i) / planes)
				})
				VMOVDQU(piece.AsX(), to.Offset(start))
				VEXTRACTI128(U8(1), piece, to.Offset(start+16*planes))
			}
		}
	}
	var columns []VecVirtual  // of each byte of each piece
	var every []OpmaskVirtual // every[i] takes one byte of each pixel, from byte i on
	for i := range planes {
		columns = append(columns, v.load(table(v.size, func(at int) byte { return byte((i*v.size + at) / planes) })))
		var bits uint64
		for at := i; at < v.size; at += planes {
			bits |= 1 << at
		}
		every = append(every, maskOf(bits))
	}
	return func(to Mem, samples []VecVirtual) {
		for i := range columns {
			piece := v.op(VPERMB, samples[0], columns[i])
			for plane := 1; plane < planes; plane++ {
				first := (plane + planes - i*v.size%planes) % planes
				VPERMB(samples[plane], columns[i], every[first], piece)
			}
			v.move(piece, to.Offset(i*v.size))
		}
	}
}
