//go:build !noasm

package ricemarlin

import "github.com/rmimg/rmimg/internal/kernel/cpu"

// The kernels for cells take the rows of whole cells in a grid that is at least
// two cells across, and leave a short last row to their Go twins.

// wholeRows returns how many rows of cells a kernel takes, if no shift is above largest.
func (c *cells) wholeRows(largest int) int {
	if cpu.Active == cpu.Go || c.across() < 2 || largest > maxCellPlan {
		return 0
	}
	return c.height / cellSide
}

// maxCellPlan is the last shift up to which every remainder lies within two bytes.
const maxCellPlan = 10

// cellPlan is the constants that move the eight remainders of a cell's row. Its
// size is a power of two.
type cellPlan struct {
	gatherBack, even, odd    [16]byte  // as in shiftPlan
	raise                    [8]uint16 // likewise
	power, low, remaining    [8]uint16 // 1<<shift, the bits below that, and those that a shift down leaves
	pairing, count           [4]uint32 // the factors that join two remainders, and the shift
	firstUp, secondUp, nudge [2]uint64 // bring two pairs to the top of 64 bits, and the second four half a byte down
	compact                  [64]byte  // as in shiftPlan
}

var cellPlans = func() (plans [maxCellPlan + 1]cellPlan) {
	for shift := range plans {
		p := &plans[shift]
		from := &shiftPlans[shift]
		p.gatherBack = from.gatherBack
		p.even = [16]byte(from.even[:])
		p.odd = [16]byte(from.odd[:])
		p.raise = [8]uint16(from.raise[:])
		p.compact = from.compact
		for i := range 8 {
			p.power[i] = 1 << shift
			p.low[i] = 1<<shift - 1
			p.remaining[i] = 0xFFFF >> shift
			p.pairing[i/2] = 1<<16 | 1<<shift
			p.count[i/2] = uint32(shift)
			p.firstUp[i/4] = uint64(64 - 2*shift)
			p.secondUp[i/4] = uint64(64 - 4*shift)
		}
		p.nudge[1] = uint64(shift % 2 * 4)
	}
	return plans
}()

func measureCells(loud *perCell, c *cells, symbols []uint16) {
	rows := c.wholeRows(0)
	n := rows * cellSide * c.width
	switch {
	case n == 0:
	case c.across() < gridSide:
		measureCellsAVX2(&loud[0], &symbols[:n][0], c.width, rows)
	case cpu.Active == cpu.AVX512:
		measureFullRowsAVX512(&loud[0], &symbols[:n][0], rows)
	default:
		measureFullRowsAVX2(&loud[0], &symbols[:n][0], rows)
	}
	measureCellsGo(loud, c, rows, symbols)
}

func distance(loud *perCell, c *cells, top, from int) int {
	if cpu.Active == cpu.Go {
		return distanceGo(loud, c, top, from)
	}
	return distanceAVX2(&loud[0], c.inUse()*0xFF, top, c.down(), from)
}

func wishFor(wishes, loud *perCell, c *cells) int {
	if cpu.Active == cpu.Go {
		return wishForGo(wishes, loud, c)
	}
	return wishForAVX2(&wishes[0], &loud[0], c.inUse()*0xFF, c.down())
}

func lowerCells(lowered []uint16, c *cells, symbols []uint16) {
	rows := c.wholeRows(c.lift + 3)
	n := rows * cellSide * c.width
	switch {
	case n == 0:
	case c.across() == gridSide && cpu.Active == cpu.AVX512:
		lowerFullRowsAVX512(&lowered[:n][0], &symbols[:n][0], &c.extra[0], rows)
	default:
		lowerCellsAVX2(&lowered[:n][0], &symbols[:n][0], &c.extra[0], &cellPlans[0].gatherBack[0], c.width, rows)
	}
	lowerCellsGo(lowered, c, rows, symbols)
}

// packCells needs room in out for the remainders, and a group of slack.
func packCells(out []byte, c *cells, shifts *perCell, largest int, symbols []uint16) {
	rows := c.wholeRows(largest)
	n := rows * cellSide * c.width
	switch {
	case n == 0:
	case largest <= maxNarrow && cpu.Active == cpu.AVX512 && c.across() == gridSide:
		out = out[packFullRowsAVX512(&out[0], &symbols[:n][0], &shifts[0], &narrowPlans[0].low[0], rows):]
	case largest <= maxNarrow && cpu.Active == cpu.AVX512:
		out = out[packNarrowCellsAVX512(&out[0], &symbols[:n][0], &shifts[0], &narrowPlans[0].low[0], c.width, rows):]
	case largest <= maxNarrow:
		out = out[packNarrowCellsAVX2(&out[0], &symbols[:n][0], &shifts[0], &narrowPlans[0].low[0], c.width, rows):]
	case cpu.Active == cpu.AVX512:
		out = out[packCellsAVX512(&out[0], &symbols[:n][0], &shifts[0], &cellPlans[0].gatherBack[0], c.width, rows):]
	default:
		out = out[packCellsAVX2(&out[0], &symbols[:n][0], &shifts[0], &cellPlans[0].gatherBack[0], c.width, rows):]
	}
	packCellsGo(out, c, rows, shifts, symbols)
}

// The remainders of these shifts end the message. Each load ends with the
// remainders that it is for, so it reaches back into the message, never past it.
func joinCells(symbols []uint16, c *cells, shifts *perCell, largest int, quotients, message []byte, at int) {
	rows := c.wholeRows(largest)
	n := rows * cellSide * c.width
	switch {
	case n == 0 || at < reachBack:
		rows = 0
	case cpu.Active == cpu.AVX512 && c.across()%4 == 0:
		at += joinCellsAVX512(&symbols[:n][0], &quotients[:n][0], &message[at-reachBack], &shifts[0], &cellPlans[0].gatherBack[0], c.width, rows)
	default:
		at += joinCellsAVX2(&symbols[:n][0], &quotients[:n][0], &message[at-reachBack], &shifts[0], &cellPlans[0].gatherBack[0], c.width, rows)
	}
	joinCellsGo(symbols, c, rows, shifts, quotients, message, at)
}
