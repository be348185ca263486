package frozen

import (
	"math"
	"math/bits"
	"slices"
)

// This file follows "The statement" and "Tables" in docs/modelled-tiles.md.

// A codeReader reads the codes of a statement.
type codeReader struct {
	data []byte
	at   int // in bits
}

func (r *codeReader) bits(n int) (v int32) {
	for range n {
		require(r.at < 8*len(r.data), "a code lies inside the statement")
		v = v<<1 | int32(r.data[r.at/8]>>(7-r.at%8)&1)
		r.at++
	}
	return v
}

func (r *codeReader) flag() bool { return r.bits(1) == 1 }

func (r *codeReader) number(k int) int32 {
	size := k
	for !r.flag() {
		size++
	}
	require(size <= 22, "a number has at most 22 bits")
	return 1<<size + r.bits(size) - 1<<k
}

func unfold(v int32) int32 {
	if v%2 == 1 {
		return -(v + 1) / 2
	}
	return v / 2
}

func (r *codeReader) signed(k int) int32 { return unfold(r.number(k)) }

func (r *codeReader) list(n int) (list []int32) {
	k := int(r.bits(3))
	for range n {
		list = append(list, r.signed(k))
	}
	return list
}

type plainModel struct {
	references       []int32
	flip, shift, low int32
	lowest, highest  int32
	holes, hole      int32
	rough            [2]int32
	scaleWeights     [11]int32
	weights          [16][]int32 // by class
}

type plainStatement struct {
	models []*plainModel // nil where the first flag is not set
	odds   [32]int32
	inUse  int32
	tables [226 + 8*16]plainTable // by context
}

// A plainTable is a context's chance for each token.
type plainTable struct {
	rawBits int
	chances [64]int
}

func (d *plainDecoder) statement(data []byte) *plainStatement {
	r, s := &codeReader{data: data}, new(plainStatement)
	count := 1 + r.number(0)
	require(count <= 12, "a band has at most 12 models")
	for range count {
		s.models = append(s.models, d.model(r))
	}
	if slices.ContainsFunc(s.models, func(m *plainModel) bool { return m != nil && m.holes != 0 }) {
		for i := range s.odds {
			s.odds[i] = r.bits(7)
		}
	}
	if r.flag() {
		s.inUse = r.bits(16)
	}
	d.levelTables(r, s)
	for pattern := range 16 {
		if s.inUse>>pattern&1 == 0 {
			continue
		}
		for i, roots := range r.group(8) {
			table := &s.tables[226+8*pattern+i]
			table.fromRoots(roots)
			table.complete()
		}
	}
	require(ceilDiv(r.at, 8) == len(data), "a statement ends in its last byte")
	return s
}

func (d *plainDecoder) model(r *codeReader) *plainModel {
	if !r.flag() {
		d.meet("model that is left out")
		return nil
	}
	m := new(plainModel)
	for range 2 {
		reference := r.bits(2)
		if reference == 0 {
			break
		}
		m.references = append(m.references, reference)
	}
	m.flip = r.bits(1) * 32768
	m.shift = r.bits(4)
	m.low = r.bits(int(m.shift))
	m.lowest = r.number(6)
	m.highest = m.lowest + r.number(8)
	m.holes = r.bits(2)
	require(m.highest <= 65535 && m.holes <= 2, "a model's range and holes are known")
	if m.holes != 0 {
		m.hole = r.bits(16)
	}
	for i := range m.rough {
		m.rough[i] = r.number(4)
	}
	for i := range m.scaleWeights {
		m.scaleWeights[i] = r.number(4)
	}
	common := r.list([]int{11, 21, 27}[len(m.references)])
	for class := range m.weights {
		m.weights[class] = slices.Clone(common)
		if !r.flag() {
			continue
		}
		d.meet("class with changes")
		for i, change := range r.list(len(common)) {
			m.weights[class][i] += 5 * change
		}
	}
	return m
}

func (d *plainDecoder) levelTables(r *codeReader, s *plainStatement) {
	shape, width := int32(3), int32(24)
	for level := range 72 {
		if r.flag() {
			shape += r.signed(0)
			width += r.signed(0)
			require(shape >= 0 && shape < 10 && width >= 0 && width < 48, "a curve is known")
		}
		first, count := 8*level, 8
		if level >= 22 {
			first, count = level+154, 1
		}
		for i, roots := range r.group(count) {
			table := &s.tables[first+i]
			table.rawBits = max(level-18, 0) >> 2
			mean := 0.0
			if level < 22 {
				mean = float64(i-4) / 8
			}
			if roots != nil {
				d.meet("level with a histogram")
				table.fromRoots(roots)
			} else {
				table.fromCurve(level, int(shape), int(width), mean)
			}
			table.complete()
		}
	}
}

// group returns the roots of each context, or nil for one without a histogram.
func (r *codeReader) group(count int) [][]int32 {
	group := make([][]int32, count)
	if !r.flag() {
		return group
	}
	for context := range group {
		if count > 1 && !r.flag() {
			continue
		}
		roots := make([]int32, 1+r.bits(6))
		for i := range roots {
			g := int32(8)
			if i > 0 {
				g = roots[max(i-2, 0)]
			}
			roots[i] = g + r.signed(max(bits.Len32(uint32(g+1))-2, 0))
			require(roots[i] >= 0 && roots[i] <= 4096, "a root is in range")
		}
		require(roots[len(roots)-1] != 0, "the last root is not 0")
		group[context] = roots
	}
	return group
}

func tokenRange(token int) (first, extraBits int) {
	if token < 16 {
		return token, 0
	}
	extraBits = token/4 - 2
	return (4 + token%4) << extraBits, extraBits
}

func (t *plainTable) possible(token int) bool {
	first, _ := tokenRange(token)
	return first<<t.rawBits < 65536
}

func (t *plainTable) fromRoots(roots []int32) {
	var sum int64
	for _, root := range roots {
		sum += int64(root * root)
	}
	for token, root := range roots {
		require(t.possible(token), "a histogram has only possible tokens")
		if root != 0 {
			t.chances[token] = int(max((int64(root*root)*32768+sum/2)/sum, 1))
		}
	}
}

// Each conversion to float64 here keeps the compiler from fusing two operations into one rounding.
func (t *plainTable) fromCurve(level, shape, width int, mean float64) {
	unit := math.Ldexp(float64((9+2*(level%4))*(8+width%8)), level/4+width/8-14)
	outside := 1.0
	for token := 0; token < 64 && t.possible(token); token++ {
		if outside < 1.0/32768 {
			t.chances[token] = 1
			continue
		}
		next, _ := tokenRange(token + 1)
		n := next << t.rawBits
		both := curveTail(shape, (float64((n+1)/2)-0.5-mean)/unit) + curveTail(shape, (float64(n/2)+0.5+mean)/unit)
		t.chances[token] = int(max(float64((outside-both)*32768)+0.5, 1))
		outside = both
	}
}

func curveTail(shape int, z float64) float64 {
	if z < 0 {
		return 1 - curveTail(shape, -z)
	}
	power := []int{64, 64, 64, 64, 8, 5, 4, 3, 2, 1}[shape]
	cubic := [10]float64{35, 22, 10}[shape] / 2048
	h := (z + float64(z*z*z*cubic)) / float64(power)
	b := min(h+math.Sqrt(1+float64(h*h)), 32768)
	o := b
	if power == 64 {
		for range 6 {
			o = float64(o * o)
		}
	} else {
		for range power - 1 {
			o = float64(o * b)
		}
	}
	return 1 / (1 + o)
}

// complete makes the chances add up to 32,768. If there are none, token 0 gets all.
func (t *plainTable) complete() {
	lack := 32768
	for _, chance := range t.chances {
		lack -= chance
	}
	t.chances[slices.Index(t.chances[:], slices.Max(t.chances[:]))] += lack
}

func holeChance(odds int32) int {
	s := int(odds % 64)
	c := min((4+s%4)<<(s>>2)>>2, 16384)
	if odds < 64 {
		return c
	}
	return 32768 - c
}
