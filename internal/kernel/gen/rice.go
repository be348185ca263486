package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// planned returns a field of the shiftPlan at plan.
func planned(plan Register, field string) Mem { return at(plan, offsetOf("shiftPlan", field)) }

func (v isa) splitQuotients() {
	v.kernel("splitQuotients", "func(ranks []uint8, escapes []uint64, symbols []uint16, shift, alphabet int) int")
	ranks := sliceBase("ranks")
	escapes := sliceBase("escapes")
	unrepresented := GP64()
	XORQ(unrepresented, unrepresented)
	symbols, left := slice("symbols")
	shift := count(param("shift"))
	alphabet := param("alphabet")
	ceiling := v.spreadWord(alphabet)
	alphabetBytes := v.reg()
	VPBROADCASTB(count(alphabet), alphabetBytes)
	inOrder := v.unpacker()
	quotients := func(from Mem) VecVirtual { return v.op(VPMINUW, ceiling, v.op(VPSRLW, shift, v.load(from))) }
	repeat(left, v.size, func() {
		q := inOrder(v.op(VPACKUSWB, quotients(at(symbols, v.size)), quotients(at(symbols, 0))))
		bits := GP64()
		if v.wide() {
			escaped := K()
			VPCMPEQB(alphabetBytes, q, escaped)
			VPSUBB(q, q, escaped, q)
			KMOVQ(escaped, bits)
			MOVQ(bits, at(escapes, 0))
		} else {
			escaped := v.op(VPCMPEQB, alphabetBytes, q)
			VPANDN(q, escaped, q)
			VPMOVMSKB(escaped, bits.As32())
			MOVL(bits.As32(), at(escapes, 0))
		}
		POPCNTQ(bits, bits)
		ADDQ(bits, unrepresented)
		v.move(q, at(ranks, 0))
		ADDQ(U32(2*v.size), symbols)
		ADDQ(U8(v.size), ranks)
		ADDQ(U8(v.size/8), escapes)
	})
	Store(unrepresented, ReturnIndex(0))
	leave()
}

// times returns base + factor*n.
func times(base, factor int, n Register) GPVirtual {
	r := GP64()
	IMUL3Q(I32(factor), n, r)
	ADDQ(I32(base), r)
	return r
}

// A packer holds the constants for one shift.
type packer struct{ low, pairing, firstUp, secondUp, nudge, even, odd VecVirtual }

// pack joins remainders into pairs, then into fours at the top of each 64 bits,
// and lets byte shuffles join the fours into eights, one in each 128 bits.
func (p packer) pack(v isa, shiftUp func(...Op), symbols Op) VecVirtual {
	x := v.op(VPMADDWD, p.pairing, v.op(v.and, symbols, p.low))
	x = v.op(v.or, v.op(shiftUp, p.firstUp, x), v.op(shiftUp, p.secondUp, v.op(VPSRLQ, U8(32), x)))
	VPSRLVQ(p.nudge, x, x)
	return v.op(v.or, v.op(VPSHUFB, p.even, x), v.op(VPSHUFB, p.odd, x))
}

func (v isa) packRemainders() {
	v.kernel("packRemainders", "func(out []byte, symbols []uint16, shift int, plan *byte)")
	out := sliceBase("out")
	shift := param("shift")
	plan := param("plan")
	symbols, left := slice("symbols")

	power := GP64()
	MOVQ(U32(1), power)
	SHLXQ(shift, power, power)
	mask := v.spreadWord(times(-1, 1, power))
	pairing := v.reg()
	VPBROADCASTD(count(times(1<<16, 1, power)), pairing)
	firstUp, secondUp := count(times(64, -2, shift)), count(times(64, -4, shift))
	// With an odd shift, the second four start in the middle of a byte.
	odd := copyOf(shift)
	nudge := v.reg()
	ANDQ(U8(1), odd)
	VPBROADCASTQ(count(times(0, 4, odd)), nudge)
	VPSLLDQ(U8(8), nudge, nudge)
	even := v.load(planned(plan, "even"))
	second := v.load(planned(plan, "odd"))
	compact := v.load(planned(plan, "compact"))
	step := times(0, v.size/16, shift)

	repeat(left, v.size/2, func() {
		x := packer{mask, pairing, firstUp, secondUp, nudge, even, second}.pack(v, VPSLLQ, at(symbols, 0))
		if v.wide() {
			v.move(v.op(VPERMB, x, compact), at(out, 0))
		} else {
			VMOVDQU(x.AsX(), at(out, 0))
			VEXTRACTI128(U8(1), x, Mem{Base: out, Index: shift, Scale: 1})
		}
		ADDQ(step, out)
		ADDQ(U8(v.size), symbols)
	})
	leave()
}

// joinRemainders gives each 16-bit element the two bytes that hold its remainder,
// raises that to the top, and shifts it in under the quotient.
func (v isa) joinRemainders() {
	v.kernel("joinRemainders", "func(symbols []uint16, quotients []uint8, packed []byte, shift int, plan *byte)")
	symbols, left := slice("symbols")
	quotients := sliceBase("quotients")
	packed := sliceBase("packed")
	shift := param("shift")
	plan := param("plan")
	raise := v.load(planned(plan, "raise"))
	step := times(0, v.size/16, shift)

	// joinShort, if there is one, is quicker for shifts up to 8.
	var join, joinShort func(q VecVirtual)
	if v.wide() {
		gather := v.load(planned(plan, "gather"))
		up := v.spreadWord(shift)
		ones := GP64()
		inStep := K()
		MOVQ(I32(-1), ones)
		BZHIQ(step, ones, ones)
		KMOVQ(ones, inStep)
		join = func(q VecVirtual) {
			r := v.reg()
			VMOVDQU8_Z(at(packed, 0), inStep, r)
			VPSHLDVW(up, v.op(VPMULLW, raise, v.op(VPERMB, r, gather)), q)
		}
	} else {
		// Multiplying stands in for shifts, which compete with the shuffles.
		gather := v.reg()
		power := v.op(VPSLLW, count(shift), v.words(1))
		VBROADCASTI128(planned(plan, "gatherBack"), gather)
		under := func(q, r, gather VecVirtual) {
			v.or(v.op(VPMULHUW, power, v.op(VPMULLW, raise, v.op(VPSHUFB, gather, r))), v.op(VPMULLW, power, q), q)
		}
		join = func(q VecVirtual) {
			r := v.reg()
			VBROADCASTI128(Mem{Base: packed, Index: shift, Scale: 1}, r)
			VINSERTI128(U8(1), Mem{Base: packed, Index: shift, Scale: 2}, r, r)
			under(q, r, gather)
		}
		// One load holds all sixteen remainders, and the first eight lie shift bytes earlier in it.
		earlier := v.reg()
		VPBROADCASTB(count(shift), earlier)
		VPERM2I128(U8(0x80), earlier, earlier, earlier)
		gatherBoth := v.op(v.and, v.words(0x0F0F), v.op(VPSUBB, earlier, gather))
		joinShort = func(q VecVirtual) {
			r := v.reg()
			VBROADCASTI128(Mem{Base: packed, Index: shift, Scale: 2}, r)
			under(q, r, gatherBoth)
		}
	}
	loop := func(join func(q VecVirtual)) {
		repeat(left, group, func() {
			for i := 0; i < group; i += v.size / 2 {
				q := v.reg()
				VPMOVZXBW(at(quotients, i), q)
				if join != nil {
					join(q)
					ADDQ(step, packed)
				}
				v.move(q, at(symbols, 2*i))
			}
			ADDQ(U8(group), quotients)
			ADDQ(U32(2*group), symbols)
		})
		leave()
	}
	TESTQ(shift, shift)
	JZ(LabelRef("widen"))
	if joinShort != nil {
		CMPQ(shift, U8(8))
		JG(LabelRef("long"))
		loop(joinShort)
		Label("long")
	}
	loop(join)
	Label("widen")
	loop(nil)
}
