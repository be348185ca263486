package modelled

import (
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
)

// margin is the cells on each side of a row, which stand in for what is outside a tile.
const margin = 2

type cellRow [margin + predict.Side + margin]cell

// A lane is one tile of a group.
type lane struct {
	head
	width, height int
	refs          [maxRefs]*predict.Plane
	tile          int // its number for the caller
}

// A laneSet has a bit for each of some lanes.
type laneSet uint32

func (s laneSet) first() int { return bits.TrailingZeros32(uint32(s)) & (Lanes - 1) }

// all yields the lanes of s.
func (s laneSet) all(yield func(lane int) bool) {
	for ; s != 0 && yield(s.first()); s &= s - 1 {
	}
}

// walker goes through a group of tiles in step. The encoder's passes and the decoder
// share it, so that they cannot drift apart. Its arrays come first, so that the
// allocator aligns them.
type walker struct {
	step
	rows     [4]cellRow // row y is rows[y%4]
	tables   lookUps
	columns  [predict.Side]vector // scratch for loadRefs
	gathered [Lanes]*sampleRow    // what transpose takes

	model  *model
	window window
	lanes  []lane // the widest first

	// These describe the place in hand. Its lanes are those of the tiles that have it.
	x, y   int
	active laneSet
	count  int // of the lanes up to the last active one
}

// load takes up a model. inUse has a bit for each pattern that picks the context.
func (w *walker) load(m *model, inUse int) {
	w.model = m
	for class := range classes {
		for i, weight := range m.weightsOf(class) {
			w.tables.weights[i][class] = weight
		}
	}
	for pattern := range patterns {
		w.tables.inUse[pattern] = int32(inUse >> pattern & 1)
	}
	w.lowest = splat(m.lowest << 3)
	w.highest = splat(m.highest << 3)
	w.fillLow, w.fillHigh = splat(0), splat(1<<16-1)
	if m.holes == holesStay {
		w.fillLow, w.fillHigh = splat(m.hole), splat(m.hole)
	}
	for i, limit := range m.rough {
		w.rough[i] = splat(limit)
	}
	for i, weight := range m.scaleWeights {
		w.scaleWeights[i] = splat(weight)
	}
}

func splat(value int32) (v vector) {
	for i := range v {
		v[i] = value
	}
	return v
}

// widestFirst sorts lanes for walk.
func widestFirst(lanes []lane) {
	slices.SortStableFunc(lanes, func(a, b lane) int { return b.width - a.width })
}

// walk calls visit at each place of the lanes' tiles, once the step has its guess. visit
// sets the step's value for the active lanes.
func (w *walker) walk(lanes []lane, visit func(), rowEnded func()) {
	w.lanes = lanes
	height := 0
	for _, l := range lanes {
		height = max(height, l.height)
	}
	w.loadRefs(0)
	for w.y = 0; w.y < height; w.y++ {
		w.loadRefs(w.y + 1)
		w.walkRow(visit)
		w.padRight()
		rowEnded()
	}
	w.lanes = nil
}

func (w *walker) row(y int) *cellRow { return &w.rows[y&3] }

func (w *walker) walkRow(visit func()) {

	w.active = 0
	for i, l := range w.lanes {
		if w.y < l.height {
			w.active |= 1 << i
		}
	}
	twoUp, up, here, below := w.row(w.y-2), w.row(w.y-1), w.row(w.y), w.row(w.y+1)
	switch w.y {
	case 0:
		w.fillFirst(&here[0])
		here[1] = here[0]
	case 1:
		twoUp = up
		fallthrough
	default:
		here[0], here[1] = up[margin], up[margin]
	}
	refs := w.model.refCount()
	count := bits.Len32(uint32(w.active))
	for x := range w.lanes[w.active.first()].width {
		for w.lanes[count-1].width <= x {
			w.active &^= 1 << (count - 1)
			count = bits.Len32(uint32(w.active))
		}
		w.x = x
		w.count = count
		w.window = window{(*[5]cell)(twoUp[x:]), (*[5]cell)(up[x:]), (*[5]cell)(here[x:]), (*[5]cell)(below[x:])}
		if w.y == 0 {
			w.imagineAbove()
		}
		if x <= 1 || x == predict.Side-1 {
			w.border = splat(borderClass(x, w.y))
		}
		guess(&w.step, &w.tables, &w.window, refs, count)
		visit()
		learn(&w.step, &w.window, count)
	}
}

// borderClass returns the class of a place that lacks some neighbours, or else 0.
func borderClass(x, y int) int32 {
	switch {
	case y == 0:
		return innerClasses
	case x == 0:
		return innerClasses + 1
	case y == 1:
		return innerClasses + 2
	case x == predict.Side-1:
		return innerClasses + 3
	}
	return 0
}

// fillFirst sets the cell that stands in for all neighbours of the first place.
func (w *walker) fillFirst(c *cell) {
	*c = cell{refs: w.row(0)[margin].refs}
	for i, l := range w.lanes {
		prior := priorMiss(l.prior)
		w.prior[i] = prior
		c.value[i] = w.model.startValue(l.start)
		c.miss[i] = prior
		c.column[i] = 4 * prior
		c.row[i] = 8 * prior
	}
}

// imagineAbove lets the cell to the left stand in for all those above row 0.
func (w *walker) imagineAbove() {
	west := w.window.at(-1, 0)
	for _, cells := range w.window[:2] {
		for i := range cells {
			cells[i] = *west
		}
	}
}

// padRight repeats each lane's last cell of the row in hand.
func (w *walker) padRight() {
	here := w.row(w.y)
	for i, l := range w.lanes {
		last := &here[margin+l.width-1]
		for x := range margin {
			c := &here[margin+l.width+x]
			c.value[i] = last.value[i]
			c.miss[i] = last.miss[i]
			c.hole[i] = last.hole[i]
			c.column[i] = last.column[i]
		}
	}
}

// A sampleRow is one row of each lane's tile.
type sampleRow = [predict.Side]uint16

var zeroRow sampleRow

// loadRefs fills the refs of row y. Outside a tile they repeat the nearest sample.
func (w *walker) loadRefs(y int) {
	cells := w.row(y)
	for ref := range w.model.refCount() {
		for i, l := range w.lanes {
			w.gathered[i] = &zeroRow
			if plane := l.refs[ref]; plane != nil {
				w.gathered[i] = &plane.Rows()[min(y, l.height-1)]
			}
		}
		w.transpose(&w.columns)
		for x := range w.lanes[0].width {
			cells[margin+x].refs[ref] = w.columns[x]
		}
		cells[margin-1].refs[ref] = w.columns[0]
		for i, l := range w.lanes {
			cells[margin+l.width].refs[ref][i] = w.columns[l.width-1][i]
		}
	}
}

// transpose turns the gathered rows of samples into values, column by column. It takes
// four lanes at a time, and may fill some that are not in use.
func (w *walker) transpose(columns *[predict.Side]vector) {
	flips := quad.Of(w.model.flip)
	shift := w.model.shift & 15
	mask := quad.Of(0xFFFF >> shift)
	for lane := len(w.lanes); lane%4 != 0; lane++ {
		w.gathered[lane] = &zeroRow
	}
	for lane := 0; lane < len(w.lanes); lane += 4 {
		rows := (*[4]*sampleRow)(w.gathered[lane:])
		load := func(row, x int) quad.Quad { return (quad.Load(rows[row][x:x+4:x+4]) ^ flips) >> shift & mask }
		for x := 0; x < w.lanes[lane].width; x += 4 {
			x := x & (predict.Side - 4)
			a, b, c, d := load(0, x), load(1, x), load(2, x), load(3, x)
			for i := range 4 {
				to := (*[4]int32)(columns[x+i][lane&(Lanes-4):])
				to[0], to[1], to[2], to[3] = int32(uint16(a)), int32(uint16(b)), int32(uint16(c)), int32(uint16(d))
				a, b, c, d = a>>16, b>>16, c>>16, d>>16
			}
		}
	}
	clear(w.gathered[:])
}
