// Package quad works on four 16-bit elements in one 64-bit word, for the pure-Go
// kernels. The first element is the lowest.
package quad

// Quad is four elements.
type Quad uint64

// Each element's lowest bit, its highest, and all but its highest.
const (
	Ones Quad = 0x0001_0001_0001_0001
	Tops Quad = Ones << 15
	Rest Quad = Tops - Ones
)

// Load reads s[0:4], in one instruction on little-endian machines.
func Load(s []uint16) Quad {
	_ = s[3]
	return Quad(s[0]) | Quad(s[1])<<16 | Quad(s[2])<<32 | Quad(s[3])<<48
}

// Store writes s[0:4].
func (a Quad) Store(s []uint16) {
	_ = s[3]
	s[0], s[1], s[2], s[3] = uint16(a), uint16(a>>16), uint16(a>>32), uint16(a>>48)
}

// InRow is the quads in a row of 64 elements.
const InRow = 16

// At reads quad i, modulo InRow, of a row. It needs no bounds check.
func At(row *[4 * InRow]uint16, i int) Quad {
	x := uint(i) << 2 & (4*InRow - 4)
	s := row[x : x+4 : x+4]
	return Quad(s[0]) | Quad(s[1])<<16 | Quad(s[2])<<32 | Quad(s[3])<<48
}

// Put writes where At reads.
func (a Quad) Put(row *[4 * InRow]uint16, i int) {
	x := uint(i) << 2 & (4*InRow - 4)
	s := row[x : x+4 : x+4]
	s[0], s[1], s[2], s[3] = uint16(a), uint16(a>>16), uint16(a>>32), uint16(a>>48)
}

// Of returns v in every element.
func Of(v uint16) Quad { return Quad(v) * Ones }

// Widen puts each byte of b in an element.
func Widen(b uint32) Quad {
	a := (Quad(b) | Quad(b)<<16) & 0x0000_FFFF_0000_FFFF
	return (a | a<<8) & (0xFF * Ones)
}

// Narrow undoes Widen, for elements below 256.
func (a Quad) Narrow() uint32 {
	a = (a | a>>8) & 0x0000_FFFF_0000_FFFF
	return uint32(a | a>>16)
}

// Swap exchanges the bytes of each element.
func (a Quad) Swap() Quad { return a&(0xFF*Ones)<<8 | a>>8&(0xFF*Ones) }

// Add wraps within each element.
func (a Quad) Add(b Quad) Quad { return (a&Rest + b&Rest) ^ (a^b)&Tops }

// Sub wraps within each element.
func (a Quad) Sub(b Quad) Quad { return ((a | Tops) - b&Rest) ^ (a^^b)&Tops }

// Mean rounds up.
func (a Quad) Mean(b Quad) Quad { return (a | b) - (a^b)>>1&Rest }

// NonZero returns 1 in each element that is not 0.
func (a Quad) NonZero() Quad { return ((a&Rest + Rest) | a) >> 15 & Ones }
