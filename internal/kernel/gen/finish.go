package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The ways in which restoreTo writes a sample. They mirror constants of package lanes.
const (
	plainWords = iota
	changedWords
	plainBytes
	writings
)

// restoreTo undoes the prediction of a gray tile of the full width, and writes
// each row straight to the frame. As streamTo, it writes past the caches, and
// needs rows that start on cache lines.
func (v isa) restoreTo(name string) {
	streams := name == "streamTo"
	store := v.move
	if streams {
		store = func(from, to Op) { VMOVNTDQ(from, to) }
	}
	sameConstants(map[string]int{"plainWords": plainWords, "changedWords": changedWords, "plainBytes": plainBytes})
	v.kernel(name, "func(pix *byte, stride int, residuals *uint16, rows, variant int, order *[16]byte, base, factor, flip uint16)")
	pix, stride, in, rows := param("pix"), param("stride"), param("residuals"), param("rows")
	branches(param("variant"), writings*predictors, func(variant int) {
		k := variant % predictors
		writing := variant / predictors
		layout := pixel{lanes: 1, size: 2}
		put := func(i int, samples VecVirtual) { store(samples, at(pix, i*v.size)) }
		switch writing {
		case changedWords:
			factor := v.spreadWord(param("factor"))
			flip := v.spreadWord(param("flip"))
			order := v.spread128(at(param("order"), 0))
			put = func(i int, samples VecVirtual) {
				store(v.op(VPSHUFB, order, v.op(v.xor, flip, v.op(VPMULLW, factor, samples))), at(pix, i*v.size))
			}
		case plainBytes:
			layout.size = 1
			narrow := v.narrower()
			var first VecVirtual
			put = func(i int, samples VecVirtual) {
				if i%2 == 0 {
					first = samples
					return
				}
				store(narrow(first, samples), at(pix, i/2*v.size))
			}
		}
		up := make([]VecVirtual, rowBytes/v.size)
		for i := range up {
			up[i] = v.spreadWord(param("base"))
		}
		row := func(restore func()) {
			if !streams {
				layout.prefetch(pix)
			}
			restore()
			ADDQ(U32(rowBytes), in)
			ADDQ(stride, pix)
		}
		if k != constant {
			row(v.rowRestorer(left, up, in, nil, nil, put))
			DECQ(rows)
		}
		restore := v.rowRestorer(k, up, in, nil, nil, put)
		repeat(rows, 1, func() { row(restore) })
	})
}

func fence() {
	kernel("fenceAMD64", "func()")
	SFENCE()
	RET()
}

// narrower returns a generator of the low bytes of the 16-bit elements of two vectors.
func (v isa) narrower() func(first, second VecVirtual) VecVirtual {
	if v.wide() {
		lowBytes := v.load(table(v.size, func(i int) byte { return byte(2 * i) }))
		return func(first, second VecVirtual) VecVirtual {
			r := v.load(lowBytes)
			VPERMI2B(second, first, r)
			return r
		}
	}
	low := v.words(0xFF)
	return func(first, second VecVirtual) VecVirtual {
		r := v.op(VPACKUSWB, v.op(v.and, low, second), v.op(v.and, low, first))
		VPERMQ(U8(0xD8), r, r)
		return r
	}
}
