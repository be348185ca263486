//go:build (amd64 || arm64) && !noasm

package lanes

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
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

// Expand fills samples, which is two or four times as long as places, from the table.
func (t *WideTable) Expand(samples, places []byte) {
	size := 2 * len(samples) / len(places)
	n := 0
	if cpu.Active != cpu.Go && len(places) >= 16 {
		n = len(places) / 16 * 8
		expandAsm(&samples[:n*size][0], &places[0], n, &t.Entries[0], len(t.Entries)-1, size/8)
	}
	expandGo(t, samples[n*size:], places[2*n:], size)
}

// The ways in which the kernel restoreTo writes a sample.
const (
	plainWords   = iota
	changedWords // shifted, flipped or swapped
	plainBytes
)

var byteOrders = [2][16]byte{
	{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
	{1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14},
}

// restoreTo does the work of Finish in one pass, and reports whether it could.
func (b *Batch) restoreTo(p tile.Prediction) bool {
	plane := b.Planes[0]
	writing := plainWords
	order := &byteOrders[0]
	changed := p.Shift > 0 || b.Flip[0] != 0
	switch {
	case cpu.Active == cpu.Go || b.Step != b.Size || plane.Width != predict.Side || plane.Height < 2:
		return false
	case b.Size == 1 && changed:
		return false
	case b.Size == 1:
		writing = plainBytes
	case b.Swap:
		writing = changedWords
		order = &byteOrders[1]
	case changed:
		writing = changedWords
	}
	pix := b.Pix[:len(b.Pix):len(b.Pix)][:(plane.Height-1)*b.Stride+predict.Side*b.Size]
	variant := writing*(int(predict.Smooth)+1) + int(min(p.Predictor, predict.Smooth))
	b.restoreRows(&pix[0], b.Stride, &p.Residuals[:plane.Height*predict.Side][0], plane.Height, variant, order,
		p.Base>>p.Shift, 1<<p.Shift, p.Base&(1<<p.Shift-1)^b.Flip[0])
	return true
}
