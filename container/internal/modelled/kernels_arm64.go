//go:build !noasm

package modelled

import "github.com/rmimg/rmimg/internal/kernel/cpu"

// Each pointer is to the start of a struct or a row of the window, and the kernels stay
// inside those. They may do more lanes than count.

func guess(s *step, tables *lookUps, w *window, refs, count int) {
	if cpu.Active == cpu.NEON {
		guessNEON(&s.prior[0], &tables.weights[0][0], w.start(0), w.start(1), w.start(2), w.start(3), refs, count)
	} else {
		guessGo(s, tables, w, refs, count)
	}
}

func learn(s *step, w *window, count int) {
	if cpu.Active == cpu.NEON {
		learnNEON(&s.prior[0], w.start(1), w.start(2), count)
	} else {
		learnGo(s, w, count)
	}
}

func advance(s *step, count int) {
	if cpu.Active == cpu.NEON {
		advanceNEON(&s.prior[0], count)
	} else {
		advanceGo(s, count)
	}
}

func describe(s *step, count int) {
	if cpu.Active == cpu.NEON {
		describeNEON(&s.prior[0], count)
	} else {
		describeGo(s, count)
	}
}
