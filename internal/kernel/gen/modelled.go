package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/rmimg/rmimg/internal/kernel/gen/portable"
)

func modelledKernels() {
	for _, v := range isas {
		v.kernel("guess", "func(step, tables, twoUp, up, here, below *int32, refs, count int)")
		k := &modelled{Machine: machine{v}, Step: param("step"), Tables: param("tables")}
		k.Window = [4]Register{param("twoUp"), param("up"), param("here"), param("below")}
		count := param("count")
		branches(param("refs"), 3, func(refs int) {
			eachVector(v, k, count, func() { k.Guess(refs) })
		})

		v.kernel("learn", "func(step, up, here *int32, count int)")
		k = &modelled{Machine: machine{v}, Step: param("step")}
		k.Window = [4]Register{1: param("up"), 2: param("here")}
		eachVector(v, k, param("count"), k.Learn)
		leave()

		for _, name := range portable.StepKernels {
			v.kernel(name, "func(step *int32, count int)")
			k = &modelled{Machine: machine{v}, Step: param("step")}
			eachVector(v, k, param("count"), func() { k.OnStep(name) })
			leave()
		}
	}
}

type modelled = portable.Modelled[VecVirtual, Register]

// eachVector writes body for count lanes.
func eachVector(v isa, k *modelled, count Register, body func()) {
	repeat(count, v.size/4, func() {
		body()
		for _, pointer := range append(k.Window[:], k.Step) {
			if pointer != nil {
				ADDQ(U8(v.size), pointer)
			}
		}
	})
}

// machine is the portable.Machine of an instruction set.
type machine struct{ v isa }

func (m machine) Load(from Register, offset int) VecVirtual { return m.v.load(at(from, offset)) }

func (m machine) Store(to Register, offset int, r VecVirtual) { m.v.move(r, at(to, offset)) }

func (m machine) Constant(n int) VecVirtual { return m.v.dwords(uint32(n)) }

func (m machine) Add(a, b VecVirtual) VecVirtual { return m.v.op(VPADDD, b, a) }
func (m machine) Sub(a, b VecVirtual) VecVirtual { return m.v.op(VPSUBD, b, a) }
func (m machine) Mul(a, b VecVirtual) VecVirtual { return m.v.op(VPMULLD, b, a) }
func (m machine) Min(a, b VecVirtual) VecVirtual { return m.v.op(VPMINSD, b, a) }
func (m machine) Max(a, b VecVirtual) VecVirtual { return m.v.op(VPMAXSD, b, a) }
func (m machine) And(a, b VecVirtual) VecVirtual { return m.v.op(m.v.and, b, a) }

func (m machine) Left(a VecVirtual, n int) VecVirtual  { return m.v.op(VPSLLD, U8(n), a) }
func (m machine) Right(a VecVirtual, n int) VecVirtual { return m.v.op(VPSRAD, U8(n), a) }

func (m machine) HighBits(a VecVirtual, from int) VecVirtual { return m.v.op(VPSRLD, U8(from), a) }
func (m machine) LeftBy(a, n VecVirtual) VecVirtual          { return m.v.op(VPSLLVD, n, a) }
func (m machine) HighBitsFrom(a, from VecVirtual) VecVirtual { return m.v.op(VPSRLVD, from, a) }
func (m machine) Xor(a, b VecVirtual) VecVirtual             { return m.v.op(m.v.xor, b, a) }

func (m machine) Abs(a VecVirtual) VecVirtual       { return m.unary(VPABSD, a) }
func (m machine) FloatBits(a VecVirtual) VecVirtual { return m.unary(VCVTDQ2PS, a) }

func (m machine) unary(instruction func(...Op), a VecVirtual) VecVirtual {
	r := m.v.reg()
	instruction(a, r)
	return r
}

func (m machine) IfLess(a, b, yes, no VecVirtual) VecVirtual {
	return m.choose(VPCMPGTD, a, b, yes, no)
}

func (m machine) IfEqual(a, b, yes, no VecVirtual) VecVirtual {
	return m.choose(VPCMPEQD, a, b, yes, no)
}

func (m machine) choose(compare func(...Op), a, b, yes, no VecVirtual) VecVirtual {
	r := m.v.reg()
	if m.v.wide() {
		mask := K()
		compare(a, b, mask)
		VPBLENDMD(yes, no, mask, r)
	} else {
		VBLENDVPS(m.v.op(compare, a, b), yes, no, r)
	}
	return r
}

func (m machine) Picker(index VecVirtual) func(Register, int) VecVirtual {
	lookUp := func(table Register, offset int) VecVirtual { return m.v.op(VPERMD, at(table, offset), index) }
	if m.v.wide() {
		return lookUp
	}
	isUpper := m.Left(index, 28) // in the sign bit
	return func(table Register, offset int) VecVirtual {
		r := m.v.reg()
		VBLENDVPS(isUpper, lookUp(table, offset+m.v.size), lookUp(table, offset), r)
		return r
	}
}
