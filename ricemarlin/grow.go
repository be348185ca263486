package ricemarlin

import (
	"cmp"
	"math"
	"slices"
)

// A word's state is its number of children, c: when the greedy parse stops
// there, the next symbol is none of the first c. The words of a chapter are
// grouped by state, and the group picks the next chapter, so that chapter need
// spend few words on symbols that cannot come first.

// entries holds, for each chapter, the probability of entering it in each
// state.
type entries [][]float64

// growWords returns the words for ranks of probabilities p, and the bits that
// they spend on a quotient.
func growWords(p []float64, overlap int) (best words, fewest float64) {
	const rounds = 8
	chapters := 1 << overlap
	entered := make(entries, chapters)
	for c := range entered {
		entered[c] = make([]float64, len(p))
		entered[c][0] = 1
	}
	first := make([]int, chapters) // by chapter, the lowest rank with a one-symbol word
	fewest = math.Inf(1)
	for range rounds {
		w := growChapters(p, entered, first)
		// A chapter may leave out only those one-symbol words that no word
		// before it allows. Adding them back changes the states, so repeat.
		for lowerTo(first, lowestStates(w, len(p))) {
			w = growChapters(p, entered, first)
		}
		var bits float64
		if bits, entered = measure(w, p); bits < fewest {
			best, fewest = w, bits
		}
		first = lowestStates(w, len(p))
	}
	return best, fewest
}

func lowerTo(values, bounds []int) (changed bool) {
	for i, bound := range bounds {
		if bound < values[i] {
			values[i], changed = bound, true
		}
	}
	return changed
}

// lowestStates returns the lowest state in which each chapter can be entered.
func lowestStates(w words, alphabet int) []int {
	lowest := slices.Repeat([]int{alphabet - 1}, w.len()/chapterSize)
	lowest[0] = 0 // a message starts here
	for i, state := range w.children() {
		if !w.unused(i) {
			lowest[w.nextChapter(i)] = min(lowest[w.nextChapter(i)], state)
		}
	}
	return lowest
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
	first, scale := make([]float64, len(p)), 0.0
	for s := range p {
		scale += states[s] / tail[s]
		first[s] = p[s] * scale
	}
	return first
}

type node struct {
	parent, rank, length, children int
	reached                        float64 // the probability that the parse gets here
}

func growChapters(p []float64, entered entries, first []int) words {
	tail := tails(p)
	var w words
	for c, states := range entered {
		nodes := growChapter(p, tail, firstSymbol(p, tail, states), first[c])
		w = append(w, numberWords(nodes, tail, len(entered))...)
	}
	return w
}

// growChapter starts from the one-symbol words and keeps adding the child
// that the parse would reach most often, since each visit to it lengthens a
// word by one symbol.
func growChapter(p, tail, comesFirst []float64, first int) []node {
	nodes := make([]node, 0, chapterSize)
	gain := make([]float64, 0, chapterSize) // of each node's next child; -1 if it can have none
	nextChild := func(n node) float64 {
		if n.children == len(p) || n.length == maxWord || n.length >= wordHead && n.children > 0 {
			return -1
		}
		return n.reached * p[n.children] / tail[0]
	}
	add := func(n node) { nodes, gain = append(nodes, n), append(gain, nextChild(n)) }
	for s := first; s < len(p); s++ {
		add(node{parent: -1, rank: s, length: 1, reached: comesFirst[s]})
	}
	for len(nodes) < chapterSize {
		best := 0
		for i, g := range gain {
			if g > gain[best] {
				best = i
			}
		}
		if gain[best] < 0 {
			break
		}
		add(node{parent: best, rank: nodes[best].children, length: nodes[best].length + 1, reached: gain[best]})
		nodes[best].children++
		gain[best] = nextChild(nodes[best])
	}
	return nodes
}

// numberWords sorts a chapter's words by state and cuts them into one group
// for each chapter. The group is the low bits of the codeword.
func numberWords(nodes []node, tail []float64, chapters int) words {
	order := make([]int, len(nodes))
	for i := range order {
		order[i] = i
	}
	// Within a state the likeliest come first, so that those that spill into
	// the group of a higher state disturb it least.
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := nodes[i], nodes[j]
		return cmp.Or(cmp.Compare(a.children, b.children), cmp.Compare(b.reached*tail[b.children], a.reached*tail[a.children]))
	})
	codeword := make([]byte, len(nodes))
	size := chapterSize / chapters
	for group := 0; len(order) > 0; group++ {
		members := order[:min(size, len(order))]
		order = order[len(members):]
		slices.Sort(members) // one-symbol words first, to share cache lines of the matrix
		for place, i := range members {
			codeword[i] = byte(place*chapters + group)
		}
	}
	w := slices.Repeat(words{0, unusedWord}, chapterSize)
	for i, n := range nodes {
		if at := 2 * int(codeword[i]); n.parent < 0 {
			w[at+1] = byte(n.rank) | rootFlag
		} else {
			w[at], w[at+1] = codeword[n.parent], byte(n.rank)
		}
	}
	return w
}

// measure returns the bits that w spends on a quotient of an endless source
// with probabilities p, and the states in which each chapter is entered.
func measure(w words, p []float64) (bits float64, entered entries) {
	tail, children := tails(p), w.children()
	type path struct {
		word, first, length int
		emitted             float64 // given the first symbol
	}
	var paths []path
	for i, c := range children {
		if w.unused(i) || c == len(p) {
			continue
		}
		at, t := i, path{word: i, length: 1, emitted: tail[c] / tail[0]}
		for ; !w.root(at); at = w.parent(at) {
			t.emitted *= p[w.rank(at)] / tail[0]
			t.length++
		}
		t.first = w.rank(at)
		paths = append(paths, t)
	}

	entered = make(entries, w.len()/chapterSize)
	for c := range entered {
		entered[c] = make([]float64, len(p))
	}
	entered[0][0] = 1
	comesFirst := make([][]float64, len(entered))
	length := 0.0
	for range 64 {
		// Half steps, so that a periodic chain settles too.
		for c, states := range entered {
			comesFirst[c] = firstSymbol(p, tail, states)
			for s := range states {
				states[s] /= 2
			}
		}
		length = 0
		for _, t := range paths {
			x := comesFirst[t.word>>8][t.first] * t.emitted
			entered[w.nextChapter(t.word)][children[t.word]] += x / 2
			length += x * float64(t.length)
		}
	}
	return 8 / length, entered
}
