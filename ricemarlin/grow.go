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

// A rule ranks the words that could get their next child. emitted is the
// probability that the parse ends at the word, and share is the fraction of that
// which the child would take.
type rule func(emitted, share float64) float64

// None is best for all sources. The first lengthens words most, and the last
// makes codewords most nearly equally likely.
var rules = []rule{
	func(emitted, share float64) float64 { return emitted * share },
	func(emitted, share float64) float64 { return emitted * math.Sqrt(share) },
	func(emitted, share float64) float64 { return emitted },
}

// grower builds a book's words in rounds, each from the last one's forecast.
type grower struct {
	p, tail []float64
	rule    rule
	head    int
	first   []int // by chapter, the lowest rank that has a one-symbol word
	forecast
}

// growWords returns the words for ranks of probabilities p, and the bits that
// they spend on a quotient.
func growWords(p []float64, overlap, head int, r rule, rounds int) (best words, fewest float64) {
	g := grower{p: p, tail: tails(p), rule: r, head: head, first: make([]int, 1<<overlap)}
	g.entered = newGrid(len(g.first), len(p))
	for _, states := range g.entered {
		states[0] = 1
	}
	fewest = math.Inf(1)
	for range rounds {
		w := g.chapters()
		// A chapter may leave out only those one-symbol words that no word
		// before it allows. Adding them back changes the states, so repeat.
		for lowerTo(g.first, lowestStates(w, len(p))) {
			w = g.chapters()
		}
		g.forecast = measure(w, p)
		if g.bits < fewest {
			best, fewest = w, g.bits
		}
		g.first = lowestStates(w, len(p))
	}
	return best, fewest
}

func lowerTo(values, bounds []int) (changed bool) {
	for i, bound := range bounds {
		if bound < values[i] {
			values[i] = bound
			changed = true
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

// A node is a word while its chapter grows. parent is an index among the chapter's
// nodes, or -1 for a one-symbol word.
type node struct {
	parent, rank, length, children int
	reached                        float64 // the probability that the parse gets here
}

// emitted returns the probability that the parse ends at n.
func (g *grower) emitted(n node) float64 { return n.reached * g.tail[n.children] }

func (g *grower) chapters() (w words) {
	for c, states := range g.entered {
		nodes := g.tree(firstSymbol(g.p, g.tail, states), g.first[c])
		w = append(w, numberWords(nodes, g.groups(nodes), len(g.first))...)
	}
	return w
}

// tree starts from the one-symbol words, and adds children until the chapter is full.
func (g *grower) tree(comesFirst []float64, first int) []node {
	nodes := make([]node, 0, chapterSize)
	gain := make([]float64, 0, chapterSize) // of each node's next child; -1 if it can have none
	nextChild := func(n node) float64 {
		complete := n.children == len(g.p) || n.length == maxWord
		pastHead := n.length >= g.head && n.children > 0 // only rank 0 may follow there
		if complete || pastHead {
			return -1
		}
		return g.rule(g.emitted(n), g.p[n.children]/g.tail[n.children])
	}
	add := func(n node) {
		nodes = append(nodes, n)
		gain = append(gain, nextChild(n))
	}
	for s := first; s < len(g.p); s++ {
		add(node{parent: -1, rank: s, length: 1, reached: comesFirst[s]})
	}
	for len(nodes) < chapterSize {
		best := 0
		for i, x := range gain {
			if x > gain[best] {
				best = i
			}
		}
		if gain[best] < 0 {
			break
		}
		n := nodes[best]
		add(node{parent: best, rank: n.children, length: n.length + 1, reached: n.reached * g.p[n.children]})
		nodes[best].children++
		gain[best] = nextChild(nodes[best])
	}
	return nodes
}

// groups sorts a chapter's words by state and cuts them into one equal group
// for each chapter. Then words trade places wherever the forecast gains by it.
func (g *grower) groups(nodes []node) (groupOf []int) {
	order := make([]int, len(nodes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(nodes[i].children, nodes[j].children) })
	groupOf = make([]int, len(nodes))
	for place, i := range order {
		groupOf[i] = place * len(g.first) / chapterSize
	}
	if g.worth == nil {
		return groupOf
	}
	worth := newGrid(len(nodes), len(g.first))
	for i, n := range nodes {
		for group := range worth[i] {
			if n.children < g.first[group] {
				worth[i][group] = -1e9
			} else if n.children < len(g.p) {
				worth[i][group] = g.emitted(n) * g.worth[group][n.children]
			}
		}
	}
	for range 4 {
		traded := false
		for i, wi := range worth {
			for j, wj := range worth[:i] {
				a, b := groupOf[i], groupOf[j]
				if wi[b]+wj[a] > wi[a]+wj[b]+1e-12 {
					groupOf[i], groupOf[j] = b, a
					traded = true
				}
			}
		}
		if !traded {
			break
		}
	}
	return groupOf
}

// numberWords gives each word a codeword whose low bits are its group.
// One-symbol words come first, and so share cache lines of the matrix.
func numberWords(nodes []node, groupOf []int, chapters int) words {
	w := slices.Repeat(words{0, unusedWord}, chapterSize)
	codeword := make([]byte, len(nodes))
	taken := make([]int, chapters)
	for i, n := range nodes {
		codeword[i] = byte(taken[groupOf[i]]*chapters + groupOf[i])
		taken[groupOf[i]]++
		at := 2 * int(codeword[i])
		if n.parent < 0 {
			w[at+1] = byte(n.rank) | rootFlag
		} else {
			w[at], w[at+1] = codeword[n.parent], byte(n.rank)
		}
	}
	return w
}
