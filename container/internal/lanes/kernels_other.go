//go:build !(amd64 || arm64) || noasm

package lanes

import (
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// Load fills the batch's planes from its pixels.
func (b *Batch) Load() { loadGo(b, 0) }

// Store writes the batch's planes to its pixels, and no other bytes.
func (b *Batch) Store() { storeGo(b, 0) }

// LookUp sets p, which has src's size and is not src, to the table's entries for src.
func (t *Table) LookUp(p, src *predict.Plane) { lookUpGo(p, src, t) }

// Expand fills samples, which is two or four times as long as places, from the table.
func (t *WideTable) Expand(samples, places []byte) {
	expandGo(t, samples, places, 2*len(samples)/len(places))
}

func (*Batch) restoreTo(tile.Prediction) bool { return false }

// Fence has nothing to do, since only the x86 kernels heed Batch.Far.
func Fence() {}
