//go:build (amd64 || arm64) && !noasm

package sample

import (
	"sync"

	"github.com/rmimg/rmimg/internal/rawspec"
)

// A plan tells the vector kernels how to pack and unpack eight samples of 9 to 15
// bits, which take at most 16 bytes either way. The kernels know no packing: they
// only shuffle bytes, and shift, multiply and mask 16-bit elements.
//
// A sample is two fields: its top 8 bits, and the rest. In every packing, a field
// lies in a window of two bytes. To unpack it, a shuffle fetches its window, and a
// multiplication moves it to the top. To pack it, a multiplication moves it from
// the bottom to its place in the window, and shuffles deal out the windows' bytes.
type plan struct {
	high, low field
	order     [16]byte // between unpacked samples and little-endian ones
	step      int      // bytes that eight samples take, packed
	lowBits   int
}

// field is one field of each of the eight samples.
type field struct {
	fetch        [16]byte  // the shuffle that fetches the windows
	raise, place [8]uint16 // the multipliers for unpacking, and for packing
	// Windows may share a byte, so dealing takes several rounds, which are ORed.
	deal   [4][16]byte
	rounds int
}

// dropByte is the index with which a shuffle gives zero.
const dropByte = 0x80

// plans holds the plans by family and bits.
var plans [rawspec.CSI2 + 1][16]struct {
	once sync.Once
	plan *plan
}

func planFor(family rawspec.Family, bits int) *plan {
	p := &plans[family][bits]
	p.once.Do(func() { p.plan = newPlan(family, bits) })
	return p.plan
}

func newPlan(family rawspec.Family, bits int) *plan {
	p := &plan{step: bits, lowBits: bits - 8}
	if family == rawspec.GigE {
		p.step = 12
	}
	for i := range p.order {
		p.order[i] = byte(i)
		if family == highBitFirst {
			p.order[i] ^= 1
		}
		for round := range p.high.deal {
			p.high.deal[round][i] = dropByte
			p.low.deal[round][i] = dropByte
		}
	}
	for i := range 8 {
		high, low := fieldStarts(family, bits, i)
		p.high.add(i, high, 8, family == highBitFirst)
		p.low.add(i, low, p.lowBits, family == highBitFirst)
	}
	return p
}

// fieldStarts returns how many bits come before each field of sample i.
func fieldStarts(family rawspec.Family, bits, i int) (high, low int) {
	switch family {
	case rawspec.GenICam:
		return (i+1)*bits - 8, i * bits
	case rawspec.GigE:
		return i/2*24 + i%2*16, i/2*24 + 8 + i%2*4
	case rawspec.CSI2:
		group := 4
		if bits == 12 {
			group = 2
		}
		start := i / group * group * bits
		return start + i%group*8, start + group*8 + i%group*(bits-8)
	}
	return i * bits, i*bits + 8
}

// add enters the field of sample i, which has width bits after the first start.
// fromTop says that bits are counted from the top of each byte.
func (f *field) add(i, start, width int, fromTop bool) {
	first := 2 * i     // the field's first byte in the windows
	shift := start % 8 // the field's lowest bit
	if fromTop {
		first = 2*i + 1
		shift = 16 - width - start%8
	}
	f.raise[i] = 1 << (16 - width - shift)
	f.place[i] = 1 << shift
	for n := range (start%8 + width + 7) / 8 {
		stored := start/8 + n
		round := 0
		for f.deal[round][stored] != dropByte {
			round++
		}
		f.fetch[first^n] = byte(stored)
		f.deal[round][stored] = byte(first ^ n)
		f.rounds = max(f.rounds, round+1)
	}
}

// steps returns how often a kernel can take the given number of samples, a multiple
// of 8, and stay inside both slices. It moves 16 packed bytes for each 8 samples.
func (p *plan) steps(unpacked, packed []byte, samples int) int {
	return max(0, min(len(unpacked)/(2*samples), (len(packed)-16+p.step)/(samples/8*p.step)))
}
