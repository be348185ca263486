//go:build !amd64 || noasm

package lanes

import "github.com/rmimg/rmimg/predict"

// Load fills the batch's planes from its pixels.
func (b *Batch) Load() { loadGo(b, 0) }

// Store writes the batch's planes to its pixels, and no other bytes.
func (b *Batch) Store() { storeGo(b, 0) }

// LookUp sets p, which has src's size and is not src, to the table's entries for src.
func (t *Table) LookUp(p, src *predict.Plane) { lookUpGo(p, src, t) }
