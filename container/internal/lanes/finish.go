package lanes

import "github.com/rmimg/rmimg/tile"

// Finish undoes the prediction of the batch's one plane, and stores it. It is
// p.Finish and then Store, but may leave the plane's samples undefined.
func (b *Batch) Finish(p tile.Prediction) {
	if !b.restoreTo(p) {
		p.Finish(b.Planes[0])
		b.Store()
	}
}
