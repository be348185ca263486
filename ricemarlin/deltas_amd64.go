//go:build !noasm

package ricemarlin

import "github.com/rmimg/rmimg/internal/kernel/cpu"

func toDeltas(deltas []byte, symbols []uint16) {
	n := inGroups(len(symbols))
	if n > 0 {
		toDeltasAVX2(deltas[:n], &symbols[0])
	}
	toDeltasGo(deltas[n:], symbols[n:])
}

// bytePlan is the constants that unpack narrow remainders into bytes. Each field has an
// entry for each shift. An eight is eight remainders, which fill whole bytes.
type bytePlan struct {
	// gather makes a 64-bit number of each of the eight eights that end a 64-byte load.
	gather [maxNarrow + 1][64]byte
	// fields holds the lowest bit of each remainder in such a number.
	fields [maxNarrow + 1][8]byte
	// A delta is linear in the bits of its symbol. These are the matrices of bits that
	// give the share of the quotient, and that of a byte which ends in the remainder.
	ofQuotient, ofRemainder [maxNarrow + 1][8]byte
}

var bytePlans = func() (p bytePlan) {
	for shift := range maxNarrow + 1 {
		for i := range p.gather[shift] {
			start := 64 - (8-i/8)*shift
			p.gather[shift][i] = byte(start+7-i%8) % 64
		}
		for i := range 8 {
			p.fields[shift][i] = byte(64-(i+1)*shift) % 64
			setColumn(&p.ofQuotient[shift], i, deltaOf(1<<i<<shift))
			setColumn(&p.ofRemainder[shift], i, deltaOf(1<<i&(1<<shift-1)))
		}
	}
	return p
}()

// setColumn makes a matrix for the instruction GF2P8AFFINEQB turn the given bit into result.
func setColumn(matrix *[8]byte, bit int, result byte) {
	for i := range matrix {
		matrix[7-i] |= result >> i & 1 << bit
	}
}

// joinDeltas turns the ranks of a message into its deltas, but for the unrepresented
// symbols, and reports whether it could. Its twin is Decoder.join followed by toDeltasGo.
// Each load ends with the remainders that it is for, so it reaches back into the message.
func joinDeltas(ranks []byte, m *opened) bool {
	const (
		load       = 64
		rowOfCells = fullWidth * cellSide // the symbols in a row of cells
	)
	n := len(ranks)
	switch {
	case cpu.Active != cpu.AVX512 || !m.dict.inOrder || m.largest > maxNarrow || m.remaindersAt < load:
		return false
	case n == 0 || n%rowOfCells != 0 || n > gridSide*rowOfCells:
		return false
	}
	hasCells := 1
	if m.cells == nil {
		hasCells = 0
		m.shifts.setRow(0, uint64(m.largest)*eachByte)
	}
	joinDeltasAVX512(ranks, &m.message[m.remaindersAt-load], &m.shifts[0], &bytePlans.gather[0][0], hasCells)
	return true
}
