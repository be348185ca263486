package modelled

// An entry is what decoding needs of a token.
type entry struct {
	slots   uint32 // the first of its slots << 16, plus the one after its last
	symbols uint32 // the number of its plain bits << 16, plus the first of its symbols
}

// leftOut stands in place of an entry's symbols for a lane that decodes none.
const leftOut = -1

func (s *step) state(lane int) uint64 { return uint64(s.high[lane])<<32 | uint64(uint32(s.low[lane])) }

// settle stores a lane's state, after taking the word into it if it has room and one is
// left. It has no branch, since no processor could foresee it.
func (s *step) settle(lane int, state uint64, word int32) {
	takes := (state>>32 - 1) & -uint64(s.left[lane]) >> 63
	state = state<<(takes<<5&63) | uint64(uint32(word))&-takes
	s.low[lane], s.high[lane] = int32(state), int32(state>>32)
	s.left[lane] -= int32(takes)
}

// advanceGo decodes the value of each of the first count lanes from its entry, and then
// marks the lane as left out. A lane that already is gets the value −1, and keeps its state.
func advanceGo(s *step, count int) {
	for lane := range min(count, Lanes) {
		symbols, slots := s.symbols[lane], uint64(uint32(s.slots[lane]))
		s.symbols[lane] = leftOut
		s.value[lane] = -1
		if symbols == leftOut {
			continue
		}
		start := slots >> 16
		state := s.state(lane)
		state = (slots&0xFFFF-start)*(state>>chanceBits) + state%certain - start
		plainBits := symbols >> 16 & 31
		rest := state >> plainBits
		symbol := symbols&0xFFFF + int32(state-rest<<plainBits)
		s.settle(lane, rest, s.word[lane])
		s.value[lane] = (s.centre[lane] + unfold(symbol)) & 0xFFFF
	}
}

// An event is one sample as rANS codes it: from the lowest bit on, its symbol, its context
// and its context for holes. It is negative for a hole.
type event int32

const contextBits = 9

func (e event) symbol() uint32   { return uint32(e) & 0xFFFF }
func (e event) context() int     { return int(e >> 16 & (1<<contextBits - 1)) }
func (e event) holeContext() int { return int(e >> (16 + contextBits) & (holeContexts - 1)) }

// describeGo sets the tallies and the event of the first count lanes, from their values.
// plainTally is of use only if no pattern is.
func describeGo(s *step, count int) {
	for lane := range min(count, Lanes) {
		value, context := s.value[lane], s.context[lane]
		symbol := fold(int32(int16(value - s.centre[lane])))
		equalSymbol := fold(int32(int16(value - s.equalCentre[lane])))
		equal := s.equalContext[lane] - plainContexts
		s.plainTally[lane] = (context*patterns+equal>>3)*tokens + int32(tokenOf(uint32(symbol)>>rawBitsOf(int(context))))
		s.equalTally[lane] = equal*tokens + int32(tokenOf(uint32(equalSymbol)))
		s.event[lane] = value&(-1<<31) | (s.holeContext[lane]<<contextBits|context)<<16 | symbol
	}
}
