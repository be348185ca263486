package band

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// planes is the scratch memory for a block. A batch takes the planes that the
// batch before it left free, so the tile before is always still there. It holds
// no pointers, so the allocator aligns it for the kernels.
type planes struct {
	samples, numbers [lanes.Max + 1]predict.Plane
}

// A slot is one tile of a batch.
type slot struct {
	samples *predict.Plane
	coded   *predict.Plane // what the tile holds: the samples, or their numbers in the palette
	lowest  bool           // it is the lowest lane of a sample
	context tile.Context
}

// walker steps through a block in batches: lanes that lie side by side in memory,
// and so move together. They come in the order of their tiles.
type walker struct {
	*layout
	planes   *planes
	numbered bool // the band has a palette
	pixels   view // the block

	batch lanes.Batch
	slots [lanes.Max]slot

	phase, lane int  // the row of phases, and the place in it, of the next batch
	plane       int  // the next one free
	before      slot // the last tile, if any
}

// open readies the walker for a band.
func (w *walker) open(l *layout, numbered bool) {
	if w.planes == nil {
		w.planes = new(planes)
	}
	w.layout = l
	w.numbered = numbered
}

// start goes to the first batch of a block.
func (w *walker) start(pixels *view, block image.Rectangle) {
	w.pixels.show(pixels, block)
	w.phase, w.lane, w.plane = 0, 0, 0 // as one statement, so that start is inlined
	w.before.coded = nil
}

// next sets w.batch and returns its slots, or none after the last batch.
func (w *walker) next() []slot {
	px := &w.pixels
	// The phases in a row of a mosaic are read as channels of one pixel.
	inPixel := min(w.period, px.width) * w.Channels * w.perSample
	if w.lane == inPixel {
		w.phase++
		w.lane = 0
	}
	if w.phase == min(w.period, px.height) {
		return nil
	}
	b := &w.batch
	b.Count = min(lanes.Max&-w.perSample, inPixel-w.lane)
	b.Pix = px.pix[w.phase*px.stride+w.lane*w.laneSize:]
	b.Stride = w.period * px.stride
	b.Step = w.period * px.pixelBytes
	b.Size = w.laneSize
	b.Swap = px.BigEndian

	for i := range b.Count {
		s := &w.slots[i]
		lane := i & (w.perSample - 1) // within its sample
		s.samples = &w.planes.samples[w.plane]
		s.lowest = lane == 0
		s.coded = s.samples
		if w.numbered && s.lowest {
			s.coded = &w.planes.numbers[w.plane]
		}
		w.plane++
		if w.plane == len(w.planes.samples) {
			w.plane = 0
		}
		width, height := px.width, px.height
		if w.period > 1 {
			width = inPhase(width, (w.lane+i)/w.perSample, w.period)
			height = inPhase(height, w.phase, w.period)
		}
		s.samples.Width, s.samples.Height = width, height
		s.coded.Width, s.coded.Height = width, height
		w.relate(s, lane)
		w.before.samples, w.before.coded = s.samples, s.coded

		at := i
		if px.BigEndian {
			at ^= w.perSample - 1
		}
		b.Planes[at] = s.samples
		b.Flip[at] = w.flip(lane, px.Encoding)
	}
	w.lane += b.Count
	return w.slots[:b.Count]
}

// inPhase returns how many of length pixels belong to a phase.
func inPhase(length, phase, period int) int {
	return int(uint32(length-phase+period-1) / uint32(period))
}

// relate says how the tile of a sample's given lane may use the tile before it.
func (w *walker) relate(s *slot, lane int) {
	s.context = tile.Context{Bytes: w.laneSize == 1}
	before := w.before.coded
	switch {
	case w.Type.Float():
	case lane > 0:
		s.context.Ref, s.context.Link = w.before.samples, predict.Carry
	case w.perSample > 1:
		s.context.Link = predict.Turn
	case before != nil && before.Width == s.coded.Width && before.Height == s.coded.Height:
		s.context.Ref, s.context.Link = before, predict.Difference
	}
}

// follow loads the next batch of the frame before, and offers its planes to the
// tiles of slots, which are the same batch of this frame. numbers is the palette's
// places, if there is one. It returns the slots of the frame before.
func (w *walker) follow(slots []slot, numbers *lanes.Table) []slot {
	earlier := w.load(numbers)
	for i := range earlier {
		slots[i].context.Previous = earlier[i].coded
	}
	return earlier
}

// load is next, and fills the slots' planes from the pixels.
func (w *walker) load(numbers *lanes.Table) []slot {
	slots := w.next()
	if slots == nil {
		return nil
	}
	w.batch.Load()
	for i := range slots {
		if s := &slots[i]; s.coded != s.samples {
			numbers.LookUp(s.coded, s.samples)
		}
	}
	return slots
}

// forget lets go of the caller's memory.
func (w *walker) forget() { w.pixels.pix, w.batch.Pix = nil, nil }
