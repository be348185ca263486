//go:build !noasm

package modelled

import "github.com/rmimg/rmimg/internal/kernel/cpu"

// Each pointer is to the start of a struct or a row of the window, and the kernels stay
// inside those. They may do more lanes than count.

func guess(s *step, tables *lookUps, w *window, refs, count int) {
	switch cpu.Active {
	case cpu.AVX512:
		guessAVX512(&s.prior[0], &tables.weights[0][0], w.start(0), w.start(1), w.start(2), w.start(3), refs, count)
	case cpu.AVX2:
		guessAVX2(&s.prior[0], &tables.weights[0][0], w.start(0), w.start(1), w.start(2), w.start(3), refs, count)
	default:
		guessGo(s, tables, w, refs, count)
	}
}

func learn(s *step, w *window, count int) {
	switch cpu.Active {
	case cpu.AVX512:
		learnAVX512(&s.prior[0], w.start(1), w.start(2), count)
	case cpu.AVX2:
		learnAVX2(&s.prior[0], w.start(1), w.start(2), count)
	default:
		learnGo(s, w, count)
	}
}

func advance(s *step, count int) {
	switch cpu.Active {
	case cpu.AVX512:
		advanceAVX512(&s.prior[0], count)
	case cpu.AVX2:
		advanceAVX2(&s.prior[0], count)
	default:
		advanceGo(s, count)
	}
}

func describe(s *step, count int) {
	switch cpu.Active {
	case cpu.AVX512:
		describeAVX512(&s.prior[0], count)
	case cpu.AVX2:
		describeAVX2(&s.prior[0], count)
	default:
		describeGo(s, count)
	}
}
