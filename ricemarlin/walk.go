package ricemarlin

import "encoding/binary"

// stride is the ranks that a walk looks at together. If all are zeros, it takes
// them in one step, and does not look for a join among them.
const stride = 8

// walk is the plain parse: from states[0], it sets the state after each rank.
// If mending, states holds a strand's parse, and walk stops where it can join it.
func (m stepper) walk(states []uint16, ranks []uint8, mending bool) (joined bool) {
	states = states[:1+len(ranks)]
	if m.table != nil {
		return walkMatrix(m.table, states, ranks, m.chapterMask, mending)
	}
	zeros := false // rank i lies in a stride of zeros
	for i := range ranks {
		if i%stride == 0 {
			zeros = startsWithZeros(ranks[i:])
		}
		if mending && !zeros && joins(states[i], states[i+1], m.chapterMask) {
			return true
		}
		states[i+1] = m.step(states[i], ranks[i])
	}
	return false
}

func startsWithZeros(ranks []uint8) bool {
	return len(ranks) >= stride && binary.LittleEndian.Uint64(ranks) == 0
}

// walkMatrixGo is walk for a machine that has its matrix. states is one longer than ranks.
func walkMatrixGo(t *matrix, states []uint16, ranks []uint8, chapterMask uint16, mending bool) (joined bool) {
	state := states[0]
	states = states[1:]
	for len(ranks) > 0 {
		n := min(stride, len(ranks))
		if startsWithZeros(ranks) {
			run := &t.zeros[state]
			state = run[stride-1]
			*(*[stride]uint16)(states) = *run
		} else {
			to := states[:n]
			for i, rank := range ranks[:n] {
				if mending && joins(state, to[i], chapterMask) {
					return true
				}
				state = t.rows[rank][state%maxStates]
				to[i] = state
			}
		}
		states, ranks = states[n:], ranks[n:]
	}
	return false
}
