package a64

import "fmt"

// This file has the instructions whose result has elements of twice or half the size.

// Uxtl and Sxtl widen half of v, without and with its sign.
func (v V) Uxtl(h Half) V { return v.extend(0x2F00A400, "uxtl", h) }
func (v V) Sxtl(h Half) V { return v.extend(0x0F00A400, "sxtl", h) }

func (v V) extend(word uint32, name string, h Half) V {
	return v.from(word|h.bit()|v.size.up(0), name+h.suffix()+(v.size+1).whole()+", "+h.of(v.size), v.size+1)
}

func long(word uint32, name string, h Half, to operand, a, b V) {
	encode(word|h.bit()|uint32(a.size)<<22, name+h.suffix()+(a.size+1).whole()+", "+h.of(a.size)+", "+h.of(a.size),
		to, read(a.register, rn), read(b.register, rm))
}

// Uaddl returns the wide sums of half of v and w.
func (v V) Uaddl(h Half, w V) V {
	result := newV(v.size + 1)
	long(0x2E200000, "uaddl", h, write(result.register, rd), v, w)
	return result
}

// Smlal and Umlal add the wide products of half of a and b to v itself.
func (v V) Smlal(h Half, a, b V) V {
	long(0x0E208000, "smlal", h, update(v.register, rd), a, b)
	return v
}
func (v V) Umlal(h Half, a, b V) V {
	long(0x2E208000, "umlal", h, update(v.register, rd), a, b)
	return v
}

// A Factor is one 16-bit element, by which a whole vector is multiplied.
type Factor struct {
	vector V
	index  int
}

// Factor returns element i.
func (v V) Factor(i int) Factor {
	v.resolve().low = true
	return Factor{v, i}
}

func byFactor(word uint32, name string, h Half, to operand, a V, f Factor) {
	i := uint32(f.index)
	encode(word|h.bit()|uint32(H)<<22|i>>2<<11|i&3<<20, name+h.suffix()+S.whole()+", "+h.of(H)+", "+H.element(f.index),
		to, read(a.register, rn), read(f.vector.register, rm))
}

func sameSizeByFactor(word uint32, name string, to operand, a V, f Factor) {
	i := uint32(f.index)
	encode(word|q|uint32(H)<<22|i>>2<<11|i&3<<20, name+" "+H.whole()+", "+H.whole()+", "+H.element(f.index),
		to, read(a.register, rn), read(f.vector.register, rm))
}

// MulBy returns the low 16 bits of the products of v and f.
func (v V) MulBy(f Factor) V {
	result := newV(H)
	sameSizeByFactor(0x0F008000, "mul", write(result.register, rd), v, f)
	return result
}

// MlaBy adds the low 16 bits of the products of a and f to v itself.
func (v V) MlaBy(a V, f Factor) { sameSizeByFactor(0x2F000000, "mla", update(v.register, rd), a, f) }

// SmullBy returns the wide products of half of v and f.
func (v V) SmullBy(h Half, f Factor) V {
	result := newV(S)
	byFactor(0x0F00A000, "smull", h, write(result.register, rd), v, f)
	return result
}

// SmlalBy and UmlalBy add the wide products of half of a and f to v itself.
func (v V) SmlalBy(h Half, a V, f Factor) {
	byFactor(0x0F002000, "smlal", h, update(v.register, rd), a, f)
}
func (v V) UmlalBy(h Half, a V, f Factor) {
	byFactor(0x2F002000, "umlal", h, update(v.register, rd), a, f)
}

// Uaddlp returns the wide sums of each two neighbouring elements.
func (v V) Uaddlp() V {
	return v.from(0x6E202800|uint32(v.size)<<22, "uaddlp "+(v.size+1).whole()+", "+v.size.whole(), v.size+1)
}

// Sadalp adds each two neighbouring elements of w to a wide one of v itself.
func (v V) Sadalp(w V) {
	encode(0x4E206800|uint32(w.size)<<22, "sadalp "+(w.size+1).whole()+", "+w.size.whole(), update(v.register, rd), read(w.register, rn))
}

func narrow(word uint32, name, count string, lower, upper V) V {
	result := newV(lower.size - 1)
	text := func(h Half) string { return name + h.suffix() + h.of(result.size) + ", " + lower.size.whole() + count }
	encode(word, text(Lower), write(result.register, rd), read(lower.register, rn))
	encode(word|q, text(Upper), update(result.register, rd), read(upper.register, rn))
	return result
}

// Uqxtn narrows two vectors into one. An element that is too large becomes the largest.
func Uqxtn(lower, upper V) V {
	return narrow(0x2E214800|uint32(lower.size-1)<<22, "uqxtn", "", lower, upper)
}

// Rshrn narrows two vectors into one, each element shifted down by n and rounded.
func Rshrn(lower, upper V, n int) V {
	return narrow(0x0F008C00|(lower.size-1).down(n), "rshrn", fmt.Sprint(", #", n), lower, upper)
}
