package ricemarlin

// A forecast says how well a book's words would code an endless source.
type forecast struct {
	bits float64 // spent on a quotient
	// These two are indexed by a chapter, and by the state of the word before it.
	entered [][]float64 // the probability of entering the chapter in that state
	worth   [][]float64 // the symbols that such an entry gains or loses in the long run
}

func newGrid(rows, columns int) [][]float64 {
	grid := make([][]float64, rows)
	cells := make([]float64, rows*columns)
	for i := range grid {
		grid[i] = cells[i*columns:][:columns]
	}
	return grid
}

// tails returns the sums p[c] + p[c+1] + ... for c up to len(p).
func tails(p []float64) []float64 {
	t := make([]float64, len(p)+1)
	for c := len(p) - 1; c >= 0; c-- {
		t[c] = t[c+1] + p[c]
	}
	return t
}

// firstSymbol returns the probability that each rank comes first, given that
// of each state before it.
func firstSymbol(p, tail, states []float64) []float64 {
	first := make([]float64, len(p))
	scale := 0.0
	for s := range p {
		scale += states[s] / tail[s]
		first[s] = p[s] * scale
	}
	return first
}

// A path is a word as a step of the chain of chapters and states.
type path struct {
	chapter, first int // where it starts
	next, state    int // and ends
	length         float64
	emitted        float64 // given its first symbol
}

func (w words) paths(p, tail []float64) (paths []path) {
	for i, c := range w.children() {
		if w.unused(i) || c == len(p) {
			continue
		}
		at := i
		t := path{chapter: i >> 8, next: w.nextChapter(i), state: c, length: 1, emitted: tail[c]}
		for ; !w.root(at); at = w.parent(at) {
			t.emitted *= p[w.rank(at)]
			t.length++
		}
		t.first = w.rank(at)
		paths = append(paths, t)
	}
	return paths
}

// measure runs the chain to its steady state. It takes half steps, so that a
// periodic chain settles too.
func measure(w words, p []float64) forecast {
	const steps = 40
	tail := tails(p)
	chapters := w.len() / chapterSize
	paths := w.paths(p, tail)
	f := forecast{entered: newGrid(chapters, len(p)), worth: newGrid(chapters, len(p))}
	f.entered[0][0] = 1
	comesFirst := make([][]float64, chapters)
	length := 0.0
	for range steps {
		for c, states := range f.entered {
			comesFirst[c] = firstSymbol(p, tail, states)
			for s := range states {
				states[s] /= 2
			}
		}
		length = 0
		for _, t := range paths {
			x := comesFirst[t.chapter][t.first] * t.emitted
			f.entered[t.next][t.state] += x / 2
			length += x * t.length
		}
	}
	f.bits = 8 / length

	for range steps / 2 {
		byFirst := newGrid(chapters, len(p))
		for _, t := range paths {
			byFirst[t.chapter][t.first] += t.emitted * (t.length - length + f.worth[t.next][t.state])
		}
		for c, worth := range f.worth {
			sum := 0.0
			for s := len(p) - 1; s >= 0; s-- {
				sum += p[s] * byFirst[c][s]
				worth[s] = (worth[s] + sum/tail[s]) / 2
			}
		}
	}
	return f
}
