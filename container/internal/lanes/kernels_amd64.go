//go:build !noasm

package lanes

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
)

// unit is the pixels that a kernel moves at once. It ends a row with a unit
// that overlaps the one before, so it touches no byte outside the row.
const unit = 16

// whole returns the kernel's arguments and the columns that it can take.
func (b *Batch) whole() (planes [Max]*uint16, pix *byte, width, height int) {
	last := b.Planes[b.Count-1]
	if cpu.Active == cpu.Go || b.Step != b.Count*b.Size || last.Width < unit {
		return planes, nil, 0, 0
	}
	for lane, p := range b.Planes[:b.Count] {
		planes[lane] = &p.Rows()[:last.Height][0][:last.Width][0]
	}
	return planes, &b.Pix[:len(b.Pix):len(b.Pix)][:(last.Height-1)*b.Stride+last.Width*b.Step][0], last.Width, last.Height
}

// shape numbers the kernels' variants.
func (b *Batch) shape() int {
	switch {
	case b.Size == 1:
		return b.Count - 1
	case b.Swap:
		return 2*Max + b.Count - 1
	}
	return Max + b.Count - 1
}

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
	switch cpu.Active {
	case cpu.AVX512:
		// Gathers are slow. Where samples keep to a narrow range, a few passes
		// with 64 entries in registers are faster.
		const passes = 16
		if low, high := rangeAVX512(from, p.Height, uint64(1)<<p.Width-1); high-low < 64*passes {
			for at := int(low); at <= int(high); at += 64 {
				lookUpSomeAVX512(to, from, p.Height, &t[at:][:64][0], uint16(at))
			}
			return
		}
		lookUpAVX512(to, from, p.Height, &t[0])
	case cpu.AVX2:
		lookUpAVX2(to, from, p.Height, &t[0])
	default:
		lookUpGo(p, src, t)
	}
}

// Expand fills samples, which is two or four times as long as places, from the table.
func (t *WideTable) Expand(samples, places []byte) {
	size, n := 2*len(samples)/len(places), 0
	if cpu.Active != cpu.Go && len(places) >= 16 {
		n = len(places) / 16 * 8
		expandAVX2(&samples[:n*size][0], &places[0], n, &t.Entries[0], len(t.Entries)-1, size/8)
	}
	expandGo(t, samples[n*size:], places[2*n:], size)
}
