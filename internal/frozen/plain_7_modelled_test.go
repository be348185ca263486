package frozen

import "math"

// This file follows "A tile" in docs/modelled-tiles.md.

func isModelled(tile []byte) bool { return tile[0]&7 == 6 && tile[0]>>3 != 0 }

type plainANS struct {
	state uint64
	words []byte
}

func newPlainANS(data []byte) *plainANS {
	c := &cursor{data: data}
	a := &plainANS{words: c.bytes(max(len(data)-5, 0) / 4 * 4)}
	a.state = c.little(c.left())
	return a
}

func (a *plainANS) outcome(chances []int) (outcome int) {
	slot := int(a.state % 32768)
	for slot >= chances[outcome] {
		slot -= chances[outcome]
		outcome++
	}
	a.state = uint64(chances[outcome])*(a.state>>15) + uint64(slot)
	return outcome
}

func (a *plainANS) settle() {
	if last := len(a.words) - 4; a.state < 1<<32 && last >= 0 {
		a.state = a.state<<32 + (&cursor{data: a.words[last:]}).little(4)
		a.words = a.words[:last]
	}
}

func (a *plainANS) isHole(odds int32) bool {
	chance := holeChance(odds)
	outcome := a.outcome([]int{chance, 32768 - chance})
	a.settle()
	return outcome == 0
}

func (a *plainANS) residual(t *plainTable) int32 {
	first, extraBits := tokenRange(a.outcome(t.chances[:]))
	plain := extraBits + t.rawBits
	symbol := first<<t.rawBits + int(a.state%(1<<plain))
	a.state >>= plain
	a.settle()
	return unfold(int32(symbol))
}

type plainCell struct {
	v, e, h, c, r int32
	references    [2]int32
}

// A modelledTile is a tile that is being decoded, up to the place (x, y).
type modelledTile struct {
	*plainModel
	w, h, x, y int
	prior      int32 // P
	first      plainCell
	cells      []plainCell
}

func (t *modelledTile) cell(x, y int) plainCell {
	switch {
	case y < 0 && t.y == 0:
		return t.cell(t.x-1, 0)
	case y < 0:
		return t.cell(x, 0)
	case y > t.y:
		return t.cells[min(y, t.h-1)*t.w+min(max(x, 0), t.w-1)]
	case x < 0 && y == 0:
		return t.first
	case x < 0:
		return t.cell(0, y-1)
	}
	return t.cells[y*t.w+min(x, t.w-1)]
}

func (t *modelledTile) near(dx, dy int) plainCell { return t.cell(t.x+dx, t.y+dy) }

// modelled returns the values of the block's tile with an ordinal. sources holds, by the
// numbers of references, those that are not all zeros.
func (d *plainDecoder) modelled(s *plainStatement, tile []byte, ordinal, w, h int, sources [4][]uint16) []uint16 {
	if ordinal >= 12 {
		d.meet("modelled tile that shares a model")
		ordinal = 8 + ordinal%4
	}
	require(s != nil && ordinal < len(s.models) && s.models[ordinal] != nil, "a modelled tile has a model")
	m := s.models[ordinal]
	d.meetNo("modelled tile with references:", len(m.references))
	d.meetNo("modelled tile with holes of kind", int(m.holes))
	d.meetIf(m.flip != 0, "modelled tile with a flip")
	d.meetIf(m.low != 0, "modelled tile with a shift and low bits")
	d.meetIf(w%2 == 1 && h%2 == 1, "modelled tile of odd size")
	d.meetIf(w == 1, "modelled tile of one column")
	d.meetIf(h == 1, "modelled tile of one row")
	t := &modelledTile{plainModel: m, w: w, h: h, cells: make([]plainCell, w*h)}
	for n, reference := range m.references {
		d.meetIf(sources[reference] == nil, "modelled tile with a reference of zeros")
		for i, v := range sources[reference] {
			t.cells[i].references[n] = (int32(v) ^ m.flip) >> m.shift
		}
		if sources[reference] != nil {
			d.meetNo("modelled tile with reference", int(reference))
		}
	}
	p, start := int32(tile[0]>>3), int32(tile[1])
	t.prior = (2 + p%2) << (p >> 1) >> 2
	t.first = plainCell{
		v: m.lowest + (2*start+1)*(m.highest-m.lowest+1)>>9,
		e: t.prior, c: 4 * t.prior, r: 8 * t.prior, references: t.cells[0].references,
	}
	a := newPlainANS(tile[2:])
	values := make([]uint16, w*h)
	for i := range values {
		t.x, t.y = i%w, i/w
		values[i] = uint16((d.modelledValue(s, t, a)<<m.shift | m.low) ^ m.flip)
	}
	require(a.state == 0 && len(a.words) == 0, "a modelled tile ends with the state 0 and no word")
	return values
}

func bracket(condition bool) int32 {
	if condition {
		return 1
	}
	return 0
}

func apart(a, b int32) int32 { return max(a-b, b-a) }

func (t *modelledTile) classAndRough() (class, rough int32) {
	v := func(dx, dy int) int32 { return t.near(dx, dy).v }
	w, ww, n, nw, ne, nn, nne := v(-1, 0), v(-2, 0), v(0, -1), v(-1, -1), v(1, -1), v(0, -2), v(1, -2)
	across := apart(w, ww) + apart(n, nw) + apart(n, ne)
	down := apart(w, nw) + apart(n, nn) + apart(ne, nne)
	rising := apart(w, n) + apart(nw, nn) + apart(n, nne)
	falling := apart(w, v(-2, -1)) + apart(n, v(-1, -2)) + apart(ne, nn)
	rough = across + down
	switch {
	case t.y == 0:
		return 12, rough
	case t.x == 0:
		return 13, rough
	case t.y == 1:
		return 14, rough
	case t.x == 63:
		return 15, rough
	case min(rising, falling) < min(across, down):
		class = 2 + bracket(rising < falling)
	default:
		class = bracket(across < down)
	}
	return class + 4*bracket(t.rough[0] < rough) + 4*bracket(t.rough[1] < rough), rough
}

var (
	ownNeighbours       = [][2]int{{-1, 0}, {-1, -1}, {1, -1}, {-2, 0}, {0, -2}, {-2, -1}, {2, -1}, {-1, -2}, {1, -2}, {-2, -2}, {2, -2}}
	referenceNeighbours = [][2]int{{0, 0}, {-1, 0}, {-1, -1}, {1, -1}, {1, 0}, {0, 1}, {-2, 0}, {0, -2}, {-1, 1}, {1, 1}}
)

func (t *modelledTile) guess(class int32) int32 {
	n, sum := t.near(0, -1), int32(16)
	for i, weight := range t.weights[class] {
		if i < 11 {
			at := ownNeighbours[i]
			sum += weight * (t.near(at[0], at[1]).v - n.v)
		} else {
			plane, at := (i-11)/10, referenceNeighbours[(i-11)%10]
			sum += weight * (t.near(at[0], at[1]).references[plane] - n.references[plane])
		}
	}
	return min(max(n.v*8+sum>>5, t.lowest*8), t.highest*8)
}

func (t *modelledTile) level(guess, rough int32) int32 {
	w, n, ne, nee := t.near(-1, 0), t.near(0, -1), t.near(1, -1), t.near(2, -1)
	features := [11]int32{
		16, t.prior, w.e, n.e, t.near(-1, -1).e + ne.e, t.near(-2, 0).e + t.near(0, -2).e + nee.e,
		(w.c + n.c + ne.c + nee.c) >> 2, w.r >> 1, rough * 4, apart(guess, 4*(w.v+n.v)),
		4 * apart(2*t.near(0, 0).references[0], w.references[0]+n.references[0]),
	}
	var scale int32
	for i, feature := range features {
		scale += t.scaleWeights[i] * feature
	}
	return min(int32(math.Float32bits(float32(max(scale, 512)))>>21)-544, 71)
}

// modelledValue decodes the value at the tile's place, and fills that cell.
func (d *plainDecoder) modelledValue(s *plainStatement, t *modelledTile, a *plainANS) (value int32) {
	w, ww, n, nw, ne := t.near(-1, 0), t.near(-2, 0), t.near(0, -1), t.near(-1, -1), t.near(1, -1)
	cell := &t.cells[t.y*t.w+t.x]
	if t.holes != 0 && a.isHole(s.odds[w.h+2*n.h+4*ne.h+8*nw.h+16*ww.h]) {
		value = t.hole
		cell.h = 1
		cell.e = n.c >> 2
		cell.v = value
		if t.holes == 2 {
			cell.v = (w.v + n.v) >> 1
		}
	} else {
		class, rough := t.classAndRough()
		guess := t.guess(class)
		level := t.level(guess, rough)
		pattern := bracket(n.v == nw.v) + 2*bracket(w.v == nw.v) + 4*bracket(n.v == ne.v) + 8*bracket(w.v == ww.v)
		centre := (guess + 4) >> 3
		context := level + 154
		if s.inUse>>pattern&1 != 0 {
			d.meet("pattern in use")
			context = 226 + 8*pattern + min(level*43>>8, 7)
			centre = n.v
			if n.v == nw.v {
				centre = w.v
			}
		} else if level < 22 {
			context = 8*level + (guess+4)%8
		}
		d.meetIf(s.tables[context].rawBits > 0, "context with raw bits")
		value = (centre + a.residual(&s.tables[context])) & 65535
		cell.v = value
		cell.e = min(apart(8*value, guess), 1<<17)
	}
	cell.c = 3*n.c>>2 + cell.e
	cell.r = 7*w.r>>3 + cell.e
	return value
}

var modesOfModels = append([]string{
	"model that is left out", "class with changes", "level with a histogram", "pattern in use", "context with raw bits",
	"modelled tile that shares a model", "modelled tile with a flip", "modelled tile with a shift and low bits",
	"modelled tile of odd size", "modelled tile of one column", "modelled tile of one row", "modelled tile with a reference of zeros",
	"modelled tile in a mosaic", "modelled tile with a palette", "modelled tile with a wide palette", "modelled tile of a wide sample",
	"ordinary tile in a band with a statement",
	"modelled tile with reference 1", "modelled tile with reference 2", "modelled tile with reference 3",
}, append(numbered("modelled tile with references:", 0, 2), numbered("modelled tile with holes of kind", 0, 2)...)...)
