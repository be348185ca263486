package modelled

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/predict"
)

// writer is the rANS encoder. It must take a tile's events from the last to the first. It
// takes those of a group's tiles by turns, so that the processor can work on several at once.
type writer struct {
	events [predict.Side][predict.Side]vector
	states [Lanes]uint64
	words  [Lanes][]uint32

	statement   *statement
	tables      [1 << contextBits][tokens]slots
	built       [1 << contextBits]bool
	holeChances [holeContexts]uint64
}

// slots is a token's share of the numbers below certain.
type slots struct{ start, chance uint16 }

func (w *writer) open(s *statement) {
	w.statement = s
	clear(w.built[:])
	for context, odds := range s.holeOdds {
		w.holeChances[context] = holeChance(odds)
	}
}

func (w *writer) build(context int) {
	var c chances
	w.statement.fill(&c, context)
	start := uint16(0)
	for token, chance := range c {
		w.tables[context][token] = slots{start, chance}
		start += chance
	}
	w.built[context] = true
}

// code codes the events of a group. The first state is 0, and so costs nothing.
func (w *writer) code(group []lane, hasHoles bool) {
	for i := range group {
		w.states[i] = 0
		w.words[i] = w.words[i][:0]
	}
	for y := predict.Side - 1; y >= 0; y-- {
		for first := 0; first < len(group); {
			// The lanes up to end have one width, and either all have this row or none has.
			end := first + 1
			for end < len(group) && group[end].width == group[first].width && (y < group[end].height) == (y < group[first].height) {
				end++
			}
			for x := group[first].width - 1; x >= 0 && y < group[first].height; x-- {
				w.codePlace(&w.events[y][x], first, end, hasHoles)
			}
			first = end
		}
	}
}

func (w *writer) codePlace(events *vector, first, end int, hasHoles bool) {
	for lane := first; lane < end; lane++ {
		lane := lane & (Lanes - 1)
		ev := event(events[lane])
		holeChance := w.holeChances[ev.holeContext()]
		if ev < 0 {
			w.put(lane, 0, holeChance, 0, 0)
			continue
		}
		context := ev.context()
		if !w.built[context] {
			w.build(context)
		}
		rawBits := rawBitsOf(context) & 15
		token := tokenOf(ev.symbol() >> rawBits)
		plainBits := (extraBitsOf(int(token)) + rawBits) & 31
		s := w.tables[context][token%tokens]
		w.put(lane, uint64(s.start), uint64(s.chance), uint64(ev.symbol())&(1<<plainBits-1), plainBits)
		if hasHoles {
			w.put(lane, holeChance, certain-holeChance, 0, 0)
		}
	}
}

func (w *writer) put(lane int, start, chance, plain uint64, plainBits uint) {
	state := w.states[lane]
	if state>>((64-chanceBits-plainBits)&63) >= chance {
		w.words[lane] = append(w.words[lane], uint32(state))
		state >>= 32
	}
	state = state<<(plainBits&63) | plain
	w.states[lane] = state + state/chance*(certain-chance) + start
}

// appendLane appends a lane's words, and its last state.
func (w *writer) appendLane(out []byte, lane int) []byte {
	for _, word := range w.words[lane] {
		out = binary.LittleEndian.AppendUint32(out, word)
	}
	for state := w.states[lane]; state > 0; state >>= 8 {
		out = append(out, byte(state))
	}
	return out
}
