//go:build !noasm

package lanes

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
)

// Load fills the batch's planes from its pixels.
func (b *Batch) Load() {
	planes, pix, width, height := b.whole()
	if width > 0 {
		loadNEON(&planes, &b.Flip, pix, b.Stride, width, height, b.shape())
	}
	loadGo(b, width)
}

// Store writes the batch's planes to its pixels, and no other bytes.
func (b *Batch) Store() {
	planes, pix, width, height := b.whole()
	if width > 0 {
		storeNEON(&planes, &b.Flip, pix, b.Stride, width, height, b.shape())
	}
	storeGo(b, width)
}

// A bank is the entries that one instruction looks among. The vector registers
// hold mostBanks of them.
const bank, mostBanks = 64, 3

// LookUp sets p, which has src's size and is not src, to the table's entries for src.
func (t *Table) LookUp(p, src *predict.Plane) {
	if cpu.Active == cpu.Go {
		lookUpGo(p, src, t)
		return
	}
	// Whole rows: any 16 bits index the table, so the columns not in use do no harm.
	to, from := &p.Rows()[:p.Height][0][0], &src.Rows()[0][0]
	low, high := rangeNEON(from, p.Height, quad.FirstColumns(p.Width))
	if high-low < bank*mostBanks {
		banks := int(high-low)/bank + 1
		lookUpNearNEON(to, from, p.Height, &t[low:][:banks*bank][0], low, banks)
		return
	}
	lookUpARM64(to, from, p.Height, &t[0])
}

func (*Batch) restoreRows(pix *byte, stride int, residuals *uint16, rows, variant int, order *[16]byte, base, factor, flip uint16) {
	restoreToNEON(pix, stride, residuals, rows, variant, order, base, factor, flip)
}

// Fence has nothing to do, since only the x86 kernels heed Batch.Far.
func Fence() {}
