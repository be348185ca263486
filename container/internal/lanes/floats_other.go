//go:build !(amd64 || arm64) || noasm

package lanes

import "github.com/rmimg/rmimg/predict"

// ToIntegers converts floats, and reports whether an integer stands for each. Any other gives 0.
func (w Whole) ToIntegers(integers, floats []byte) bool { return toIntegersGo(w, integers, floats) }

// ToFloats undoes ToIntegers.
func (w Whole) ToFloats(floats, integers []byte) { toFloatsGo(w, floats, integers) }

// MarkOthers sets the bit of each sample of p that is not value.
func (m *Mask) MarkOthers(p *predict.Plane, value uint16) { markOthersGo(m, p, value) }

// Pack copies the marked samples of p to the start of to, and may change the rest of it.
func (m *Mask) Pack(to *Packed, p *predict.Plane) { packGo(m, to, p) }

// Unpack undoes Pack, and sets the samples that are not marked to fill.
func (m *Mask) Unpack(p *predict.Plane, from *Packed, fill uint16) { unpackGo(m, p, from, fill) }
