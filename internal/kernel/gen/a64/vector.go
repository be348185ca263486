package a64

import "fmt"

// Size is the size of a vector's elements: log2 of their bytes.
type Size uint32

// The sizes, by ARM's letters.
const (
	B Size = iota // 8 bits
	H             // 16
	S             // 32
	D             // 64
)

func (s Size) bits() uint32   { return 8 << s }
func (s Size) letter() string { return "bhsd"[s : s+1] }

// whole and half name a register as 128 and as 64 bits of such elements.
func (s Size) whole() string { return fmt.Sprintf("v%%d.%d%s", 16>>s, s.letter()) }
func (s Size) half() string  { return fmt.Sprintf("v%%d.%d%s", 8>>s, s.letter()) }

func (s Size) element(i int) string { return fmt.Sprintf("v%%d.%s[%d]", s.letter(), i) }

// index encodes an element's size and number together.
func (s Size) index(i int) uint32 { return (uint32(i)<<1 | 1) << s << 16 }

// V is a vector register of 128 bits, seen as elements of some size. An instruction
// takes the size from its receiver.
type V struct {
	*register
	size Size
}

func newV(size Size) V { return V{&register{vector: true}, size} }

// As returns the same register, seen as elements of another size.
func (v V) As(size Size) V { return V{v.register, size} }

// q is the bit of an encoding that selects 128 bits, or the upper half.
const q = 1 << 30

// Half is the lower or the upper 64 bits of a vector, for the instructions that
// widen or narrow elements.
type Half uint32

// The halves.
const (
	Lower Half = iota
	Upper
)

// Halves lists both.
var Halves = [...]Half{Lower, Upper}

func (h Half) suffix() string { return []string{" ", "2 "}[h] }
func (h Half) bit() uint32    { return uint32(h) * q }

func (h Half) of(s Size) string { return []string{s.half(), s.whole()}[h] }

// Copy returns v in a register of its own.
func (v V) Copy() V { return v.Orr(v) }

// Set gives v a new value, which may from then on be the same register.
func (v V) Set(value V) {
	if !merge(v.register, value.register) {
		threeSame(0x0EA01C00, "orr", B, write(v.register, rd), value, value)
	}
}

func threeSame(word uint32, name string, s Size, to operand, a, b V) {
	encode(word|q|uint32(s)<<22, name+" "+s.whole()+", "+s.whole()+", "+s.whole(), to, read(a.register, rn), read(b.register, rm))
}

func (v V) binary(word uint32, name string, w V) V {
	result := newV(v.size)
	threeSame(word, name, v.size, write(result.register, rd), v, w)
	return result
}

func (v V) bitwise(word uint32, name string, w V) V { return v.As(B).binary(word, name, w).As(v.size) }

func (v V) And(w V) V    { return v.bitwise(0x0E201C00, "and", w) }
func (v V) Bic(w V) V    { return v.bitwise(0x0E601C00, "bic", w) }
func (v V) Orn(w V) V    { return v.bitwise(0x0EE01C00, "orn", w) }
func (v V) Orr(w V) V    { return v.bitwise(0x0EA01C00, "orr", w) }
func (v V) Eor(w V) V    { return v.bitwise(0x2E201C00, "eor", w) }
func (v V) Add(w V) V    { return v.binary(0x0E208400, "add", w) }
func (v V) Sub(w V) V    { return v.binary(0x2E208400, "sub", w) }
func (v V) Mul(w V) V    { return v.binary(0x0E209C00, "mul", w) }
func (v V) Addp(w V) V   { return v.binary(0x0E20BC00, "addp", w) }
func (v V) Uqadd(w V) V  { return v.binary(0x2E200C00, "uqadd", w) }
func (v V) Uhadd(w V) V  { return v.binary(0x2E200400, "uhadd", w) }
func (v V) Urhadd(w V) V { return v.binary(0x2E201400, "urhadd", w) }
func (v V) Uqsub(w V) V  { return v.binary(0x2E202C00, "uqsub", w) }
func (v V) Uabd(w V) V   { return v.binary(0x2E207400, "uabd", w) }
func (v V) Umax(w V) V   { return v.binary(0x2E206400, "umax", w) }
func (v V) Umin(w V) V   { return v.binary(0x2E206C00, "umin", w) }
func (v V) Smax(w V) V   { return v.binary(0x0E206400, "smax", w) }
func (v V) Smin(w V) V   { return v.binary(0x0E206C00, "smin", w) }
func (v V) Cmeq(w V) V   { return v.binary(0x2E208C00, "cmeq", w) }
func (v V) Cmtst(w V) V  { return v.binary(0x0E208C00, "cmtst", w) }
func (v V) Cmgt(w V) V   { return v.binary(0x0E203400, "cmgt", w) }
func (v V) Cmhi(w V) V   { return v.binary(0x2E203400, "cmhi", w) }
func (v V) Uzp1(w V) V   { return v.binary(0x0E001800, "uzp1", w) }
func (v V) Uzp2(w V) V   { return v.binary(0x0E005800, "uzp2", w) }
func (v V) Zip1(w V) V   { return v.binary(0x0E003800, "zip1", w) }
func (v V) Zip2(w V) V   { return v.binary(0x0E007800, "zip2", w) }
func (v V) Trn1(w V) V   { return v.binary(0x0E002800, "trn1", w) }
func (v V) Trn2(w V) V   { return v.binary(0x0E006800, "trn2", w) }

// Ushl and Sshl shift each element up by the low byte of w's, or down if that is negative.
func (v V) Ushl(w V) V { return v.binary(0x2E204400, "ushl", w) }
func (v V) Sshl(w V) V { return v.binary(0x0E204400, "sshl", w) }

// The instructions that accumulate or insert change their receiver, and return it.
func (v V) inPlace(word uint32, name string, s Size, a, b V) V {
	threeSame(word, name, s, update(v.register, rd), a, b)
	return v
}

// Mla adds a × b to v itself.
func (v V) Mla(a, b V) V { return v.inPlace(0x0E209400, "mla", v.size, a, b) }

// Bit puts w's bits into v itself where mask has ones, and Bif where it has zeros.
func (v V) Bit(w, mask V) V { return v.inPlace(0x2EA01C00, "bit", B, w, mask) }
func (v V) Bif(w, mask V) V { return v.inPlace(0x2EE01C00, "bif", B, w, mask) }

// Bsl makes v itself, which is a mask, the bits of yes where it has ones and of no elsewhere.
func (v V) Bsl(yes, no V) V { return v.inPlace(0x2E601C00, "bsl", B, yes, no) }

// from adds an instruction with one source, and returns its result.
func (v V) from(word uint32, text string, size Size) V {
	result := newV(size)
	encode(word, text, write(result.register, rd), read(v.register, rn))
	return result
}

func (v V) unary(word uint32, name string) V {
	return v.from(word|q|uint32(v.size)<<22, name+" "+v.size.whole()+", "+v.size.whole(), v.size)
}

func (v V) Abs() V   { return v.unary(0x0E20B800, "abs") }
func (v V) Neg() V   { return v.unary(0x2E20B800, "neg") }
func (v V) Clz() V   { return v.unary(0x2E204800, "clz") }
func (v V) Rev64() V { return v.unary(0x0E200800, "rev64") }
func (v V) Rev16() V { return v.As(B).unary(0x0E201800, "rev16").As(v.size) }
func (v V) Cnt() V   { return v.As(B).unary(0x0E205800, "cnt") }
func (v V) Ucvtf() V { return v.from(0x6E21D800, "ucvtf v%d.4s, v%d.4s", S) }

// The instructions across a vector leave their result in element 0, and clear the rest.
func (v V) across(word uint32, name string, size Size) V {
	return v.from(word|q|uint32(v.size)<<22, name+" "+size.letter()+"%d, "+v.size.whole(), size)
}

func (v V) Addv() V   { return v.across(0x0E31B800, "addv", v.size) }
func (v V) Uminv() V  { return v.across(0x2E31A800, "uminv", v.size) }
func (v V) Umaxv() V  { return v.across(0x2E30A800, "umaxv", v.size) }
func (v V) Uaddlv() V { return v.across(0x2E303800, "uaddlv", v.size+1) }

func (s Size) shiftText(name string, n int) string {
	return fmt.Sprintf("%s %s, %s, #%d", name, s.whole(), s.whole(), n)
}

// up and down encode the element size and the count of a shift.
func (s Size) up(n int) uint32   { return (s.bits() + uint32(n)) << 16 }
func (s Size) down(n int) uint32 { return (2*s.bits() - uint32(n)) << 16 }

func (v V) Shl(n int) V { return v.from(0x4F005400|v.size.up(n), v.size.shiftText("shl", n), v.size) }
func (v V) Ushr(n int) V {
	return v.from(0x6F000400|v.size.down(n), v.size.shiftText("ushr", n), v.size)
}
func (v V) Sshr(n int) V {
	return v.from(0x4F000400|v.size.down(n), v.size.shiftText("sshr", n), v.size)
}

// Usra adds w >> n to v itself.
func (v V) Usra(w V, n int) V { return v.addShifted(0x6F001400, "usra", w, n) }

// Ssra and Srsra are Usra with a sign. Srsra rounds.
func (v V) Ssra(w V, n int) V  { return v.addShifted(0x4F001400, "ssra", w, n) }
func (v V) Srsra(w V, n int) V { return v.addShifted(0x4F003400, "srsra", w, n) }

func (v V) addShifted(word uint32, name string, w V, n int) V {
	encode(word|v.size.down(n), v.size.shiftText(name, n), update(v.register, rd), read(w.register, rn))
	return v
}

// Ext returns the vector that starts n elements into v, and goes on into w.
func (v V) Ext(w V, n int) V {
	result := newV(v.size)
	bytes := uint32(n) << v.size
	encode(0x6E000000|bytes<<11, fmt.Sprintf("ext v%%d.16b, v%%d.16b, v%%d.16b, #%d", bytes),
		write(result.register, rd), read(v.register, rn), read(w.register, rm))
	return result
}

// Tbl returns the bytes of one to four vectors that order names, or 0 past their end.
func Tbl(order V, table ...V) V {
	result := newV(table[0].size)
	lookUp(0x4E000000, "tbl", write(result.register, rd), order, table)
	return result
}

// Tbx is Tbl into v itself, which keeps its bytes where order points past the end.
func (v V) Tbx(order V, table ...V) V {
	lookUp(0x4E001000, "tbx", update(v.register, rd), order, table)
	return v
}

func lookUp(word uint32, name string, to operand, order V, table []V) {
	list, operands := registerList(consecutive(table), B.whole(), read, rn)
	encode(word|uint32(len(table)-1)<<13, name+" v%d.16b, "+list+", v%d.16b",
		append(append([]operand{to}, operands...), read(order.register, rm))...)
}

// Dup returns a vector with x in every element.
func Dup(size Size, x X) V {
	result := newV(size)
	encode(0x4E000C00|size.index(0), "dup "+size.whole()+", "+"wwwx"[size:size+1]+"%d", write(result.register, rd), read(x.register, rn))
	return result
}

// Dup returns a vector with element i of v in every element.
func (v V) Dup(i int) V {
	return v.from(0x4E000400|v.size.index(i), "dup "+v.size.whole()+", "+v.size.element(i), v.size)
}

// Umov returns element i.
func (v V) Umov(i int) X {
	result := X{new(register)}
	word := uint32(0x0E003C00)
	name := "umov w%d, "
	if v.size == D {
		word |= q
		name = "umov x%d, "
	}
	encode(word|v.size.index(i), name+v.size.element(i), write(result.register, rd), read(v.register, rn))
	return result
}
