package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func sampleKernels() {
	strideKernels()
	sameConstants(map[string]int{"vectorSamples": 16})
	unpackKernel()
	packKernel()
}

// repacker holds what the two packing kernels share. Each half of a vector takes
// eight samples, by the tables of a plan, which package sample explains.
//
// The vector registers are named outright. Nearly all are needed, and the
// allocator would go on to those that only AVX-512 has.
type repacker struct {
	unpacked, left, packed, plan, step GPVirtual
	free                               []VecPhysical
}

func newRepacker(name, results string) *repacker {
	kernel(name+"Asm", "func(unpacked, packed []byte, plan *byte)"+results)
	k := &repacker{free: []VecPhysical{Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12, Y13, Y14, Y15}}
	k.unpacked, k.left = slice("unpacked")
	k.packed = sliceBase("packed")
	k.plan = param("plan")
	k.step = GP64()
	MOVQ(at(k.plan, offsetOf("plan", "step")), k.step)
	return k
}

func (k *repacker) vector() VecPhysical {
	r := k.free[0]
	k.free = k.free[1:]
	return r
}

// table returns a register with the plan's 16 bytes at offset in both halves.
func (k *repacker) table(offset int) VecPhysical {
	r := k.vector()
	VBROADCASTI128(at(k.plan, offset), r)
	return r
}

func inField(field, table string) int { return offsetOf("plan", field) + offsetOf("field", table) }

// secondHalf is where the packed bytes of a vector's second half lie.
func (k *repacker) secondHalf() Mem { return Mem{Base: k.packed, Index: k.step, Scale: 1} }

func (k *repacker) eachVector(body func()) {
	repeat(k.left, avx2.size, func() {
		body()
		ADDQ(U8(avx2.size), k.unpacked)
		LEAQ(Mem{Base: k.packed, Index: k.step, Scale: 2}, k.packed)
	})
}

func unpackKernel() {
	k := newRepacker("unpack", "")
	fetchHigh := k.table(inField("high", "fetch"))
	raiseHigh := k.table(inField("high", "raise"))
	fetchLow := k.table(inField("low", "fetch"))
	raiseLow := k.table(inField("low", "raise"))
	order := k.table(offsetOf("plan", "order"))
	topByte := k.vector()
	down := k.vector()
	high := k.vector()
	low := k.vector()
	VPCMPEQW(topByte, topByte, topByte)
	VPSLLW(U8(8), topByte, topByte)
	spare := GP64()
	MOVQ(U32(8), spare)
	SUBQ(at(k.plan, offsetOf("plan", "lowBits")), spare)
	VMOVQ(spare, down.AsX())
	k.eachVector(func() {
		VMOVDQU(at(k.packed, 0), low.AsX())
		VINSERTI128(U8(1), k.secondHalf(), low, low)
		VPSHUFB(fetchHigh, low, high)
		VPSHUFB(fetchLow, low, low)
		VPMULLW(raiseHigh, high, high)
		VPMULLW(raiseLow, low, low)
		// Joined, the fields start at the top. Moving them down drops the bits that follow.
		VPAND(topByte, high, high)
		VPSRLW(U8(8), low, low)
		VPOR(high, low, low)
		VPSRLW(down.AsX(), low, low)
		VPSHUFB(order, low, low)
		VMOVDQU(low, at(k.unpacked, 0))
	})
	leave()
}

func packKernel() {
	k := newRepacker("pack", " (fits bool)")
	placeHigh := k.table(inField("high", "place"))
	placeLow := k.table(inField("low", "place"))
	order := k.table(offsetOf("plan", "order"))
	lowBits := k.vector()
	aboveLow := k.vector()
	seen := k.vector()
	rounds := func(field string, n int) (deal []VecPhysical) {
		for i := range n {
			deal = append(deal, k.table(inField(field, "deal")+16*i))
		}
		return deal
	}
	// No byte has bits of more than two high fields.
	dealHigh := rounds("high", 2)
	dealLow := rounds("low", 4)
	high := k.vector()
	low := k.vector()
	out := k.vector()
	some := k.vector()
	VMOVQ(at(k.plan, offsetOf("plan", "lowBits")), lowBits.AsX())
	VPCMPEQW(aboveLow, aboveLow, aboveLow)
	VPSLLW(lowBits.AsX(), aboveLow, aboveLow)
	VPXOR(seen, seen, seen)

	loop := func(dealLow []VecPhysical) {
		k.eachVector(func() {
			VMOVDQU(at(k.unpacked, 0), low)
			VPSHUFB(order, low, low)
			VPSRLW(lowBits.AsX(), low, high)
			VPANDN(low, aboveLow, low)
			VPOR(high, seen, seen)
			VPMULLW(placeHigh, high, high)
			VPMULLW(placeLow, low, low)
			VPSHUFB(dealHigh[0], high, out)
			VPSHUFB(dealHigh[1], high, some)
			VPOR(some, out, out)
			for _, deal := range dealLow {
				VPSHUFB(deal, low, some)
				VPOR(some, out, out)
			}
			VMOVDQU(out.AsX(), at(k.packed, 0))
			VEXTRACTI128(U8(1), out, k.secondHalf())
		})
		fits := GP8()
		VPSRLW(U8(8), seen, seen)
		VPTEST(seen, seen)
		SETEQ(fits)
		Store(fits, Return("fits"))
		leave()
	}
	crowded := newLabel("crowded")
	CMPQ(at(k.plan, inField("low", "rounds")), U8(2))
	JG(crowded)
	loop(dealLow[:2])
	Label(string(crowded))
	loop(dealLow)
}
