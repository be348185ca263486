//go:build !noasm

package lanes

import (
	"unsafe"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
)

// Load fills the batch's planes from its pixels.
func (b *Batch) Load() {
	planes, pix, width, height := b.whole()
	switch {
	case width == 0:
	case b.Count == 1 && cpu.Active == cpu.AVX512:
		loadAVX512(planes[0], b.Flip[0], pix, b.Stride, 1<<width-1, height, b.shape()/Max)
	default:
		loadAVX2(&planes, &b.Flip, pix, b.Stride, width, height, b.shape())
	}
	loadGo(b, width)
}

// Store writes the batch's planes to its pixels, and no other bytes.
func (b *Batch) Store() {
	planes, pix, width, height := b.whole()
	switch {
	case width == 0:
	case b.Count == 1 && cpu.Active == cpu.AVX512:
		storeAVX512(planes[0], b.Flip[0], pix, b.Stride, 1<<width-1, height, b.shape()/Max)
	default:
		storeAVX2(&planes, &b.Flip, pix, b.Stride, width, height, b.shape())
	}
	storeGo(b, width)
}

// LookUp sets p, which has src's size and is not src, to the table's entries for src.
func (t *Table) LookUp(p, src *predict.Plane) {
	// Whole rows: any 16 bits index the table, so the columns not in use do no harm.
	to, from := &p.Rows()[:p.Height][0][0], &src.Rows()[0][0]
	// Gathers are slow. Where samples keep to a narrow range, a few passes with
	// some entries in registers are faster.
	switch cpu.Active {
	case cpu.AVX512:
		const passes = 16
		low, high := rangeAVX512(from, p.Height, uint64(1)<<p.Width-1)
		if high-low < 64*passes {
			for at := int(low); at <= int(high); at += 64 {
				lookUpSomeAVX512(to, from, p.Height, &t[at:][:64][0], uint16(at))
			}
			return
		}
		lookUpAVX512(to, from, p.Height, &t[0])
	case cpu.AVX2:
		const bank, banks = 16, 12 // a bank is the entries that one shuffle looks among
		low, high := rangeAVX2(from, p.Height, quad.FirstColumns(p.Width))
		if high-low < bank*banks {
			n := int(high-low)/bank + 1
			lookUpNearAVX2(to, from, p.Height, &t[low:][:n*bank][0], low, n)
			return
		}
		lookUpAVX2(to, from, p.Height, &t[0])
	default:
		lookUpGo(p, src, t)
	}
}

func (b *Batch) restoreRows(pix *byte, stride int, residuals *uint16, rows, variant int, order *[16]byte, base, factor, flip uint16) {
	const cacheLine = 64
	streams := b.Far && (uintptr(unsafe.Pointer(pix))|uintptr(stride))%cacheLine == 0
	wide := cpu.Active == cpu.AVX512
	switch {
	case streams && wide:
		streamToAVX512(pix, stride, residuals, rows, variant, order, base, factor, flip)
	case streams:
		streamToAVX2(pix, stride, residuals, rows, variant, order, base, factor, flip)
	case wide:
		restoreToAVX512(pix, stride, residuals, rows, variant, order, base, factor, flip)
	default:
		restoreToAVX2(pix, stride, residuals, rows, variant, order, base, factor, flip)
	}
}

// Fence completes the writes of batches that were Far.
func Fence() { fenceAMD64() }
