package main

import (
	"hash/crc32"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// nextRun is about how far on the next run of tiles lies, which is often not in cache yet.
const nextRun = 5120

// power returns x^n modulo the CRC's polynomial, bit-reversed as the CRC is.
func power(n int) uint64 {
	r := uint32(1 << 31)
	for range n {
		r = r>>1 ^ crc32.Castagnoli&-(r&1)
	}
	return uint64(r)
}

// folder returns a function that carries sum over distance bytes, by
// carry-less multiplication, and adds next to it.
func folder(distance int) func(sum VecVirtual, next Op) {
	v := avx512
	// The product of bit-reversed factors lands one place low, hence the -1.
	factors := [2]uint64{power(8*distance + 32 - 1), power(8*distance - 32 - 1)}
	by := v.load(table(64, func(i int) byte { return byte(factors[i/8%2] >> (8 * (i % 8))) }))
	return func(sum VecVirtual, next Op) {
		low := v.reg()
		VPCLMULQDQ(U8(0x00), by, sum, low)
		VPCLMULQDQ(U8(0x11), by, sum, sum)
		VPTERNLOGD(U8(0x96), next, low, sum)
	}
}

// checksumKernel passes the first bytes to the CRC32 instruction, until what is left
// is whole steps of four vectors. It folds those into one vector, and passes that
// to the instruction too.
func checksumKernel() {
	const step = 256
	v := avx512
	v.kernel("update", "func(sum uint32, data []byte) uint32")
	crc := param("sum")
	data, left := slice("data")
	NOTL(crc.As32())
	for _, size := range []int{1, 8} {
		top, done := newLabel("front"), newLabel("even")
		Label(string(top))
		if size == 1 {
			TESTQ(U32(7), left)
			JZ(done)
			CRC32B(at(data, 0), crc.As32())
		} else {
			TESTQ(U32(step-1), left)
			JZ(done)
			CRC32Q(at(data, 0), crc)
		}
		ADDQ(U8(size), data)
		SUBQ(U8(size), left)
		JMP(top)
		Label(string(done))
	}
	TESTQ(left, left)
	JZ(LabelRef("done"))

	var sums [step / 64]VecVirtual
	for i := range sums {
		sums[i] = v.load(at(data, 64*i))
	}
	first := v.reg()
	v.xor(sums[0], sums[0], first)
	VMOVD(crc.As32(), first.AsX())
	v.xor(first, sums[0], sums[0])
	far, near := folder(step), folder(64)
	SUBQ(U32(step), left)
	JZ(LabelRef("merge"))
	repeat(left, step, func() {
		ADDQ(U32(step), data)
		for i, sum := range sums {
			PREFETCHT1(at(data, 64*i+nextRun))
			far(sum, at(data, 64*i))
		}
	})
	Label("merge")
	for _, next := range sums[1:] {
		near(sums[0], next)
	}
	last := AllocLocal(64)
	v.move(sums[0], last)
	XORQ(crc, crc)
	for i := 0; i < 64; i += 8 {
		CRC32Q(last.Offset(i), crc)
	}
	Label("done")
	NOTL(crc.As32())
	Store(crc.As32(), ReturnIndex(0))
	leave()
}

// tripleChecksum runs the CRC32 instruction on three stretches side by side, to
// hide its latency, and joins their sums by carry-less multiplication. Shorter
// stretches take what the longer ones leave.
func tripleChecksum() {
	kernel("updateAVX2", "func(sum uint32, data []byte) uint32")
	crc := param("sum")
	data, left := slice("data")
	NOTL(crc.As32())
	whileLeft := func(size int, body func()) {
		top, done := newLabel("more"), newLabel("fewer")
		Label(string(top))
		CMPQ(left, U32(size))
		JL(done)
		body()
		ADDQ(U32(size), data)
		SUBQ(U32(size), left)
		JMP(top)
		Label(string(done))
	}
	for _, stretch := range []int{448, 64} {
		whileLeft(3*stretch, func() {
			sums := [3]GPVirtual{crc, GP64(), GP64()}
			XORL(sums[1].As32(), sums[1].As32())
			XORL(sums[2].As32(), sums[2].As32())
			i := GP64()
			top := newLabel("line")
			MOVQ(I32(-stretch), i)
			Label(string(top))
			for x := 0; x < 64; x += 8 {
				for n, sum := range sums {
					from := Mem{Base: data, Index: i, Scale: 1, Disp: (n+1)*stretch + x}
					if x == 0 {
						PREFETCHT1(from.Offset(nextRun))
					}
					CRC32Q(from, sum)
				}
			}
			ADDQ(U8(64), i)
			JL(top)
			// A sum times x^(8n-33), passed through CRC32, has moved on by n bytes.
			var moved [2]VecVirtual
			for n := range moved {
				moved[n] = count(sums[n])
				factor := power(8*(2-n)*stretch - 33)
				VPCLMULQDQ(U8(0), table(16, func(i int) byte { return byte(factor >> (8 * i)) }), moved[n], moved[n])
			}
			VPXOR(moved[0], moved[1], moved[0])
			VMOVQ(moved[0], sums[1])
			XORL(crc.As32(), crc.As32())
			CRC32Q(sums[1], crc)
			XORQ(sums[2], crc)
		})
	}
	whileLeft(8, func() { CRC32Q(at(data, 0), crc) })
	whileLeft(1, func() { CRC32B(at(data, 0), crc.As32()) })
	NOTL(crc.As32())
	Store(crc.As32(), ReturnIndex(0))
	RET()
}
