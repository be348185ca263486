package main

import (
	"fmt"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// isa is a vector width. Most kernels are written once for both.
type isa struct {
	name string
	size int // bytes in a vector
}

var (
	avx2   = isa{"AVX2", 32}
	avx512 = isa{"AVX512", 64}
	isas   = []isa{avx2, avx512}
)

func (v isa) wide() bool { return v == avx512 }

func kernel(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func (v isa) kernel(name, signature string) { kernel(name+v.name, signature) }

func leave() {
	VZEROUPPER()
	RET()
}

func (v isa) reg() VecVirtual {
	if v.wide() {
		return ZMM()
	}
	return YMM()
}

func (v isa) move(from, to Op) {
	if v.wide() {
		VMOVDQU64(from, to)
	} else {
		VMOVDQU(from, to)
	}
}

func (v isa) load(from Op) VecVirtual {
	r := v.reg()
	v.move(from, r)
	return r
}

// op applies a three-operand instruction, in Go's order, into a new register.
func (v isa) op(instruction func(...Op), a, b Op) VecVirtual {
	r := v.reg()
	instruction(a, b, r)
	return r
}

func (v isa) and(ops ...Op) {
	if v.wide() {
		VPANDD(ops...)
	} else {
		VPAND(ops[0], ops[1], ops[2])
	}
}

func (v isa) or(ops ...Op) {
	if v.wide() {
		VPORD(ops...)
	} else {
		VPOR(ops[0], ops[1], ops[2])
	}
}

func (v isa) xor(ops ...Op) {
	if v.wide() {
		VPXORD(ops...)
	} else {
		VPXOR(ops[0], ops[1], ops[2])
	}
}

// zero returns a new register of zeros.
func (v isa) zero() VecVirtual {
	r := v.reg()
	v.xor(r, r, r)
	return r
}

// pick returns the bits of yes where mask is set, and of no elsewhere. Each
// byte of mask is all ones or all zeros.
func (v isa) pick(mask VecVirtual, yes Op, no VecVirtual) VecVirtual {
	r := v.reg()
	if v.wide() {
		v.move(mask, r)
		VPTERNLOGD(U8(0xAC), yes, no, r)
	} else {
		VPBLENDVB(mask, yes, no, r)
	}
	return r
}

// count returns a shift count in a vector register.
func count(n Register) VecVirtual {
	x := XMM()
	VMOVQ(n, x)
	return x
}

func (v isa) spreadWord(word Register) VecVirtual {
	r := v.reg()
	VPBROADCASTW(count(word), r)
	return r
}

// spread128 returns a register with the same 16 bytes in every 128 bits.
func (v isa) spread128(from Mem) VecVirtual {
	r := v.reg()
	if v.wide() {
		VBROADCASTI32X4(from, r)
	} else {
		VBROADCASTI128(from, r)
	}
	return r
}

// withPiece loads the i-th 128 bits of r. Piece 0 starts a new register.
func (v isa) withPiece(r VecVirtual, i int, from Mem) VecVirtual {
	switch {
	case i == 0:
		return v.spread128(from)
	case v.wide():
		VINSERTI32X4(U8(i), from, r, r)
	default:
		VINSERTI128(U8(i), from, r, r)
	}
	return r
}

// elementAt returns the place of an element in an array of a type whose size is a power of two.
func elementAt(array Register, typeName string, index GPVirtual) Mem {
	offset := GP64()
	RORXQ(U8(64-bits.TrailingZeros(uint(sizeOf(typeName)))), index, offset)
	return Mem{Base: array, Index: offset, Scale: 1}
}

// unpacker returns a generator that puts the result of a pack instruction in order.
// That takes 64 bits from each of its sources in turn.
func (v isa) unpacker() func(VecVirtual) VecVirtual {
	if !v.wide() {
		return func(r VecVirtual) VecVirtual { return v.op(VPERMQ, U8(0xD8), r) }
	}
	order := v.load(table(64, func(i int) byte { return byte((i/8%4*2 + i/32) * (1 - min(i%8, 1))) }))
	return func(r VecVirtual) VecVirtual { return v.op(VPERMQ, r, order) }
}

// dwords returns a register with value in every 32 bits.
func (v isa) dwords(value uint32) VecVirtual {
	r := v.reg()
	VPBROADCASTD(table(4, func(i int) byte { return byte(value >> (8 * i)) }), r)
	return r
}

func (v isa) words(value uint16) VecVirtual { return v.dwords(uint32(value) * 0x10001) }

// fold combines the 128-bit quarters or halves of r, and then their halves, with op.
func (v isa) fold(r VecVirtual, op func(...Op)) VecVirtual {
	y, x := YMM(), XMM()
	if v.wide() {
		VEXTRACTI64X4(U8(1), r, y)
		op(r.AsY(), y, y)
		VEXTRACTI32X4(U8(1), y, x)
	} else {
		VMOVDQA(r, y)
		VEXTRACTI128(U8(1), y, x)
	}
	op(y.AsX(), x, x)
	high := XMM()
	VPSHUFD(U8(0x4E), x, high)
	op(high, x, x)
	return x
}

// foldDwords combines all 32-bit elements of r into the lowest.
func (v isa) foldDwords(r VecVirtual, op func(...Op)) VecVirtual {
	x := v.fold(r, op)
	odd := XMM()
	VPSHUFD(U8(1), x, odd)
	op(odd, x, x)
	return x
}

var tables = map[string]Mem{}

// table returns read-only data of size bytes, a multiple of 4.
func table(size int, at func(i int) byte) Mem {
	data := make([]byte, size)
	for i := range data {
		data[i] = at(i)
	}
	m, ok := tables[string(data)]
	if !ok {
		m = GLOBL(fmt.Sprintf("table%d", len(tables)), RODATA|NOPTR)
		for i := 0; i < size; i += 4 {
			DATA(i, U32(uint32(data[i])|uint32(data[i+1])<<8|uint32(data[i+2])<<16|uint32(data[i+3])<<24))
		}
		tables[string(data)] = m
	}
	return m
}

// wordTable returns a vector's worth of 16-bit elements.
func (v isa) wordTable(at func(element int) int) Mem {
	return table(v.size, func(i int) byte { return byte(at(i/2) >> (8 * (i % 2))) })
}

func param(name string) GPVirtual {
	r := GP64()
	Load(Param(name), r)
	return r
}

// slice returns the address and length of a slice parameter.
func slice(name string) (base, length GPVirtual) {
	base, length = GP64(), GP64()
	Load(Param(name).Base(), base)
	Load(Param(name).Len(), length)
	return base, length
}

func sliceBase(name string) GPVirtual {
	base := GP64()
	Load(Param(name).Base(), base)
	return base
}

func copyOf(r Register) GPVirtual {
	c := GP64()
	MOVQ(r, c)
	return c
}

func at(base Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprintf("%s%d", name, labels))
}

// alignLoop starts what follows on a cache line. No jump may cross that place, or
// Go's assembler can run forever.
func alignLoop() { Instruction(&ir.Instruction{Opcode: "PCALIGN", Operands: []Op{U8(64)}}) }

// repeat runs body, then takes step from n, until n is no longer positive.
func repeat(n Register, step int, body func()) {
	top := newLabel("loop")
	Label(string(top))
	body()
	SUBQ(U32(step), n)
	JG(top)
}

// branches runs the body for whichever of 0 to n-1 is in selector. Each body
// returns from the kernel.
func branches(selector Register, n int, body func(i int)) {
	targets := make([]LabelRef, n)
	for i := 1; i < n; i++ {
		targets[i] = newLabel("variant")
		CMPQ(selector, U8(i))
		JE(targets[i])
	}
	for i := range n {
		if i > 0 {
			Label(string(targets[i]))
		}
		body(i)
		leave()
	}
}

// maskOf returns a mask register that holds bits.
func maskOf(bits uint64) OpmaskVirtual {
	r := GP64()
	k := K()
	MOVQ(U64(bits), r)
	KMOVQ(r, k)
	return k
}
