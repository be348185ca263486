package modelled

import "math"

// The weights are fitted by least squares. Every product here is converted, so that no
// compiler fuses it with the sum after it, and all processors agree.

// batchSize is how many samples are added to the sums at once, which spares most of the
// loads and stores.
const batchSize = 4

// A regression holds the sums from which some inputs' weights are found. The input after
// the last is the target. Only sums[i][j] with j ≤ i are filled.
type regression struct {
	sums    [maxTerms + 1][maxTerms + 1]float64
	batch   [maxTerms + 1][batchSize]float64
	waiting int // samples in batch
	samples int
}

// add takes a sample: its inputs and its target, all multiplied by trust.
func (r *regression) add(inputs []int32, trust float64) {
	for i, input := range inputs {
		r.batch[i][r.waiting%batchSize] = float64(input) * trust
	}
	r.samples++
	r.waiting++
	if r.waiting == batchSize {
		r.flush(len(inputs))
	}
}

// flush adds the samples that wait, which have count inputs with the target.
func (r *regression) flush(count int) {
	batch := r.batch[:count]
	if r.waiting < batchSize {
		for i := range batch {
			clear(batch[i][r.waiting:])
		}
	}
	for i, a := range batch {
		row := r.sums[i][:i+1]
		for j := range row {
			b := &batch[j]
			row[j] += (float64(a[0]*b[0]) + float64(a[1]*b[1])) + (float64(a[2]*b[2]) + float64(a[3]*b[3]))
		}
	}
	r.waiting = 0
}

func (r *regression) at(i, j int) float64 { return r.sums[max(i, j)][min(i, j)] }

// A problem asks for the weights of a regression's first count inputs.
type problem struct {
	*regression
	count, target int
	from          [maxTerms]int32 // the weights that the answer is added to, in weightUnits
	unit          int32           // of the answer, in weightUnits
	ridge         float64         // how firmly the answer is held to 0
	stands        float64         // for how many samples each one in the sums stands
}

// solve returns whole numbers that make the squared misses least, and about how many bits
// they save, less their own.
func (p *problem) solve() (answer [maxTerms]int32, saved float64) {
	n := p.count
	var right [maxTerms]float64
	var rows [maxTerms][maxTerms + 1]float64
	for i := range n {
		right[i] = p.at(i, p.target)
		for j := range n {
			rows[i][j] = p.at(i, j)
			right[i] -= float64(rows[i][j] * (float64(p.from[j]) / weightUnit))
		}
		rows[i][i] += p.ridge + float64(rows[i][i]*1e-6)
		rows[i][n] = right[i]
	}
	for i := range n {
		for j := i + 1; j < n; j++ {
			factor := rows[j][i] / rows[i][i]
			for k := i; k <= n; k++ {
				rows[j][k] -= float64(factor * rows[i][k])
			}
		}
	}
	// Each weight is rounded before the next is found, which makes up for that.
	unit := float64(p.unit) / weightUnit
	var weights [maxTerms]float64
	for i := n - 1; i >= 0; i-- {
		rest := rows[i][n]
		for j := i + 1; j < n; j++ {
			rest -= float64(rows[i][j] * weights[j])
		}
		if exact := rest / rows[i][i]; math.Abs(exact) < 8 {
			answer[i] = int32(math.Round(exact / unit))
		}
		weights[i] = float64(answer[i]) * unit
	}

	gain := -float64(n) // so much would chance alone give
	for i := range n {
		gain += float64(2 * weights[i] * right[i])
		for j := range n {
			gain -= float64(weights[i] * p.at(i, j) * weights[j])
		}
	}
	_, size := bestOrder(answer[:n])
	return answer, float64(gain*p.stands*bitsPerGain) - float64(size)
}

// bitsPerGain turns a fall in squared misses, each over its variance, into bits.
const bitsPerGain = 0.72

// fitter gathers samples during a pass, and improves a model from them.
type fitter struct {
	byClass [classes]regression
	scale   regression
	pooled  regression
}

func (f *fitter) reset() {
	clear(f.byClass[:])
	f.scale = regression{}
}

// expectedMiss returns, in the samples' own unit, a little more than a lane's scale.
func (s *step) expectedMiss(lane int) float64 { return float64(s.scale[lane])/(8*scaleUnit) + 0.15 }

// addToWeights takes the place in hand, in a lane that has no hole.
func (f *fitter) addToWeights(w *walker, lane int, count int) {
	var inputs [maxTerms + 1]int32
	w.window.terms(inputs[:count], lane)
	inputs[count] = w.value[lane] - w.window.at(0, -1).value[lane]
	// A sample counts for less the larger its miss was expected to be, and the larger it was.
	expected := w.expectedMiss(lane)
	miss := float64(w.value[lane]<<3-w.guess[lane]) / 8
	variance := float64(1.17*expected*expected) + float64(0.17*miss*miss)
	f.byClass[w.class[lane]].add(inputs[:count+1], 1/math.Sqrt(variance))
}

// addToScale is addToWeights for the weights of the features.
func (f *fitter) addToScale(w *walker, lane int, refs int) {
	across, down, _, _ := w.window.edges(lane)
	found := w.window.features(&w.step, lane, refs, across+down)
	var inputs [features + 1]int32
	copy(inputs[:], found[:])
	expected := w.expectedMiss(lane)
	inputs[features] = min(abs(w.value[lane]<<3-w.guess[lane]), int32(6*8*expected))
	f.scale.add(inputs[:], 1/expected)
}

// fitWeights sets m's weights, and drops the references that do not pay. places is how
// many the set has, of which the samples are some.
func (f *fitter) fitWeights(m *model, places int) {
	target := termCounts[m.refCount()]
	f.pooled = regression{}
	for class := range f.byClass {
		r := &f.byClass[class]
		r.flush(target + 1)
		f.pooled.samples += r.samples
		if class == innerClasses { // in row 0, most terms mean something else
			continue
		}
		for i := range target + 1 {
			for j := range i + 1 {
				f.pooled.sums[i][j] += r.sums[i][j]
			}
		}
	}
	p := problem{regression: &f.pooled, target: target, unit: 1, ridge: 4}
	p.stands = float64(places) / float64(max(f.pooled.samples, 1))

	// A reference takes time, and the frame before also costs random access.
	bestRefs, mostSaved := 0, 0.0
	for refs := range m.refCount() + 1 {
		p.count = termCounts[refs]
		answer, saved := p.solve()
		price := float64(places) / 256
		if refs == 1 && m.refs[0] == Previous {
			price *= 8
		}
		if refs == 0 || saved > mostSaved+price {
			bestRefs, mostSaved = refs, saved
			m.common = answer
		}
	}
	clear(m.refs[bestRefs:])

	p.count = termCounts[bestRefs]
	p.from = m.common
	p.unit = changeUnit
	p.ridge = 40
	for class := range f.byClass {
		p.regression = &f.byClass[class]
		answer, saved := p.solve()
		if saved <= 0 {
			answer = [maxTerms]int32{}
		}
		m.changes[class] = answer
	}
}

// fitScale sets the weights of m's features, none of them below 0.
func (f *fitter) fitScale(m *model) {
	r := &f.scale
	r.flush(features + 1)
	var weights [features]float64
	for i, weight := range m.scaleWeights {
		weights[i] = float64(weight) / scaleUnit
	}
	for range 100 {
		for i := range weights {
			if r.at(i, i) == 0 {
				weights[i] = 0
				continue
			}
			rest := r.at(i, features)
			for j, weight := range weights {
				rest -= float64(r.at(i, j) * weight)
			}
			weights[i] = min(max(weights[i]+rest/r.at(i, i), 0), 64)
		}
	}
	for i, weight := range weights {
		m.scaleWeights[i] = int32(math.Round(weight * scaleUnit))
	}
}
