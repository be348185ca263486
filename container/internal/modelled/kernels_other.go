//go:build noasm || !(amd64 || arm64)

package modelled

func guess(s *step, tables *lookUps, w *window, refs, count int) { guessGo(s, tables, w, refs, count) }

func learn(s *step, w *window, count int) { learnGo(s, w, count) }

func advance(s *step, count int) {
	advanceGo(s, count)
}

func describe(s *step, count int) {
	describeGo(s, count)
}
