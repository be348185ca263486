// Package lanes moves samples between a frame's bytes and planes. A lane is what
// one tile holds of a sample: all of an 8- or 16-bit sample, or 16 bits of a
// wider one.
package lanes

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
)

// Max is the most lanes that move at once.
const Max = 6

// Batch is neighbouring lanes of a block of pixels.
type Batch struct {
	// Planes holds a plane for each of the first Count lanes, with its size
	// set. Their heights are equal, and none is wider than the one before it.
	Planes [Max]*predict.Plane
	Flip   [Max]uint16 // bits that are inverted on the way
	Count  int

	Pix    []byte // from the first lane of the first pixel
	Stride int    // bytes from row to row
	Step   int    // bytes from pixel to pixel
	Size   int    // bytes in a lane
	Swap   bool   // lanes are big-endian

	// Far lets Finish write past the caches, where the processor can. Call Fence
	// before another goroutine may read the pixels.
	Far bool
}

// loadGo fills the planes, from the given column on.
func loadGo(b *Batch, from int) {
	for lane, p := range b.Planes[:b.Count] {
		for y := 0; y < p.Height && from < p.Width; y++ {
			b.loadRow(p.Rows()[y][from:p.Width], b.Pix[y*b.Stride+from*b.Step+lane*b.Size:], b.Flip[lane])
		}
	}
}

// storeGo undoes loadGo.
func storeGo(b *Batch, from int) {
	for lane, p := range b.Planes[:b.Count] {
		for y := 0; y < p.Height && from < p.Width; y++ {
			b.storeRow(p.Rows()[y][from:p.Width], b.Pix[y*b.Stride+from*b.Step+lane*b.Size:], b.Flip[lane])
		}
	}
}

func (b *Batch) loadRow(row []uint16, pix []byte, flip uint16) {
	step := b.Step
	swap := b.Swap
	flips := quad.Of(flip)
	x := 0
	switch {
	case step == 1:
		for ; x < len(row)-3; x += 4 {
			(quad.Widen(binary.LittleEndian.Uint32(pix[x:x+4:x+4])) ^ flips).Store(row[x : x+4 : x+4])
		}
	case step == b.Size:
		for ; x < len(row)-3; x += 4 {
			q := quad.Quad(binary.LittleEndian.Uint64(pix[2*x : 2*x+8 : 2*x+8]))
			if swap {
				q = q.Swap()
			}
			(q ^ flips).Store(row[x : x+4 : x+4])
		}
	}
	row = row[x:]
	at := x * step
	switch {
	case b.Size == 1:
		for x := range row {
			row[x] = uint16(pix[at]) ^ flip
			at += step
		}
	case swap:
		for x := range row {
			row[x] = bits.ReverseBytes16(get16(pix, at)) ^ flip
			at += step
		}
	default:
		for x := range row {
			row[x] = get16(pix, at) ^ flip
			at += step
		}
	}
}

func (b *Batch) storeRow(row []uint16, pix []byte, flip uint16) {
	step := b.Step
	swap := b.Swap
	flips := quad.Of(flip)
	x := 0
	switch {
	case step == 1:
		for ; x < len(row)-3; x += 4 {
			binary.LittleEndian.PutUint32(pix[x:x+4:x+4], ((quad.Load(row[x:x+4:x+4]) ^ flips) & (0xFF * quad.Ones)).Narrow())
		}
	case step == b.Size:
		for ; x < len(row)-3; x += 4 {
			q := quad.Load(row[x:x+4:x+4]) ^ flips
			if swap {
				q = q.Swap()
			}
			binary.LittleEndian.PutUint64(pix[2*x:2*x+8:2*x+8], uint64(q))
		}
	}
	row = row[x:]
	at := x * step
	switch {
	case b.Size == 1:
		for _, v := range row {
			pix[at] = byte(v ^ flip)
			at += step
		}
	case swap:
		for _, v := range row {
			put16(pix, at, bits.ReverseBytes16(v^flip))
			at += step
		}
	default:
		for _, v := range row {
			put16(pix, at, v^flip)
			at += step
		}
	}
}

func get16(b []byte, at int) uint16 {
	return uint16(b[at]) | uint16(b[at+1])<<8
}

func put16(b []byte, at int, v uint16) {
	_, _ = b[at], b[at+1]
	b[at], b[at+1] = byte(v), byte(v>>8)
}

// Table maps every 16-bit value to another. The entries past those are slack
// for kernels that load many at once.
type Table [1<<16 + 64]uint16

// lookUpGo sets each sample of p to the table's entry for that of src.
func lookUpGo(p, src *predict.Plane, t *Table) {
	for y := range p.Height {
		to := p.Rows()[y][:p.Width]
		for x, v := range src.Rows()[y][:p.Width] {
			to[x] = t[v]
		}
	}
}
