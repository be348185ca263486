package weights

import "github.com/rmimg/rmimg/predict"

// This file holds the pure-Go kernels, which are the contract of the others.

// termRow is one term for each sample of a row.
type termRow = [side]int16

// difference sets to[x] to from[x+dx] less above[x], or to 0 past either end.
func difference(to *termRow, from, above *row, dx, width int) {
	to[0], to[1], to[width-1] = 0, 0, 0
	for x := max(0, -dx); x < width-max(0, dx); x++ {
		to[x%side] = int16(from[(x+dx)%side] - above[x%side])
	}
}

// rowTerms holds all terms of a row.
type rowTerms [All]termRow

// takeEarlier sets the terms of row y that need no sample of that row of p.
func (t *rowTerms) takeEarlier(p, ref *predict.Plane, y int) {
	rows := p.Rows()
	width := p.Width
	above, higher := &rows[y-1], &rows[max(y-2, 0)]
	difference(&t[aboveLeft], above, above, -1, width)
	difference(&t[aboveRight], above, above, 1, width)
	difference(&t[twoAbove], higher, above, 0, width)
	difference(&t[twoAboveLeft], higher, above, -1, width)
	if ref == nil {
		return
	}
	rows = ref.Rows()
	above = &rows[y-1]
	difference(&t[refHere], &rows[y], above, 0, width)
	difference(&t[refLeft], &rows[y], above, -1, width)
	difference(&t[refRight], &rows[y], above, 1, width)
	difference(&t[refBelow], &rows[min(y+1, p.Height-1)], above, 0, width)
	difference(&t[refAboveLeft], above, above, -1, width)
	difference(&t[refAboveRight], above, above, 1, width)
}

func bound(left, aboveLeft int16) int16 { return min(max(left, min(aboveLeft, 0)), max(aboveLeft, 0)) }

// take sets all terms of row y.
func (t *rowTerms) take(p, ref *predict.Plane, y int) {
	t.takeEarlier(p, ref, y)
	samples, above := &p.Rows()[y], &p.Rows()[y-1]
	difference(&t[left], samples, above, -1, p.Width)
	difference(&t[leftLeft], samples, above, -2, p.Width)
	for x, l := range t[left][:p.Width] {
		t[bounded][x] = bound(l, t[aboveLeft][x])
	}
}

func count(ref *predict.Plane) int {
	if ref == nil {
		return Own
	}
	return All
}

// weigh returns each sample's Σ weight × term, for the terms from first up to end.
func (t *rowTerms) weigh(w *Weights, first, end int) (sums [side]int32) {
	for i := first; i < end; i++ {
		if weight := int32(w[i]); weight != 0 {
			for x, term := range &t[i] {
				sums[x] += weight * int32(term)
			}
		}
	}
	return sums
}

// subtractGo writes the residuals of all rows but the first.
func subtractGo(r *predict.Residuals, p, ref *predict.Plane, w *Weights) {
	var t rowTerms
	rows := p.Rows()
	for y := 1; y < p.Height; y++ {
		t.take(p, ref, y)
		sums := t.weigh(w, 0, count(ref))
		out := r[y*p.Width:]
		for x, sample := range rows[y][:p.Width] {
			out[x] = zigzag(sample, rows[y-1][x]+round(sums[x]))
		}
	}
}

// restoreGo undoes subtractGo, given the first row.
func restoreGo(p, ref *predict.Plane, r *predict.Residuals, w *Weights) {
	var t rowTerms
	rows := p.Rows()
	for y := 1; y < p.Height; y++ {
		t.takeEarlier(p, ref, y)
		sums := t.weigh(w, aboveLeft, count(ref))
		samples := &rows[y]
		var last, lastButOne uint16
		for x, z := range r[y*p.Width:][:p.Width] {
			above := rows[y-1][x]
			sum := sums[x]
			if x > 0 {
				l := int16(last - above)
				sum += int32(w[left])*int32(l) + int32(w[bounded])*int32(bound(l, t[aboveLeft][x]))
			}
			if x > 1 {
				sum += int32(w[leftLeft]) * int32(int16(lastButOne-above))
			}
			sample := unzigzag(z, above+round(sum))
			lastButOne = last
			last = sample
			samples[x] = sample
		}
	}
}

// gatherGo writes to s the variables of some rows, step apart from row 2 on,
// each shifted down. A sample outside the width, or with a variable whose size
// then reaches limit, gets zeros.
func gatherGo(s *sample, p, ref *predict.Plane, rows, step, down int, limit int16) {
	var t rowTerms
	var goal termRow
	terms := count(ref)
	for i := range rows {
		y := 2 + i*step
		t.take(p, ref, y)
		difference(&goal, &p.Rows()[y], &p.Rows()[y-1], 0, p.Width)
		var largest [side]uint16
		for v := range terms + 1 {
			from := &goal
			if v != target {
				from = &t[termOf(v)]
			}
			for x, d := range from {
				d >>= down & 15
				s[v][i*side+x] = d
				largest[x] = max(largest[x], uint16(max(int32(d), -int32(d))))
			}
		}
		for x, size := range largest {
			if x >= p.Width || size >= uint16(limit) {
				for v := range terms + 1 {
					s[v][i*side+x] = 0
				}
			}
		}
	}
}

// multiplyGo sets the products of that many terms and the target, over the first n
// values of each.
func multiplyGo(m *products, s *sample, terms, n int) {
	for top := 0; top <= terms; top += block {
		for first := 0; first <= top; first += block {
			multiplyBlock(m, s, top, first, n)
		}
	}
}

func multiplyBlock(m *products, s *sample, top, first, n int) {
	for i := top; i < top+block; i++ {
		a, b, c, d := s[i][:n], s[first][:n], s[first+1][:n], s[first+2][:n]
		var ab, ac, ad int32
		for k, v := range a {
			ab += int32(v) * int32(b[k])
			ac += int32(v) * int32(c[k])
			ad += int32(v) * int32(d[k])
		}
		m[i][first], m[i][first+1], m[i][first+2] = ab, ac, ad
	}
}
