//go:build !noasm

package ricemarlin

import "github.com/rmimg/rmimg/internal/kernel/cpu"

// wholeRows returns how many rows of cells a kernel takes, and the symbols in
// them. A short last row is left to the Go twin.
func (c *cells) wholeRows() (rows, symbols int) {
	if cpu.Active == cpu.Go {
		return 0, 0
	}
	return c.height / cellSide, c.height / cellSide * cellSide * c.width
}

func measureCells(loud *perCell, c *cells, symbols []uint16) {
	rows, n := c.wholeRows()
	switch {
	case n == 0:
	case c.across() == gridSide:
		measureFullRowsNEON(&loud[0], &symbols[:n][0], rows)
	default:
		measureCellsNEON(&loud[0], &symbols[:n][0], c.width, rows)
	}
	measureCellsGo(loud, c, rows, symbols)
}

func lowerCells(lowered []uint16, c *cells, symbols []uint16) {
	rows, n := c.wholeRows()
	switch {
	case n == 0:
	case c.across() == gridSide:
		lowerFullRowsNEON(&lowered[:n][0], &symbols[:n][0], &c.extra[0], rows)
	default:
		lowerCellsNEON(&lowered[:n][0], &symbols[:n][0], &c.extra[0], c.width, rows)
	}
	lowerCellsGo(lowered, c, rows, symbols)
}

// packCells needs room in out for the remainders, and a group of slack. The kernel
// indexes a table with the shifts, so none may be above maxShift.
func packCells(out []byte, c *cells, shifts *perCell, _ int, symbols []uint16) {
	rows, n := c.wholeRows()
	if n > 0 {
		out = out[packCellsNEON(&out[0], &symbols[:n][0], &shifts[0], c.width, rows):]
	}
	packCellsGo(out, c, rows, shifts, symbols)
}

// The remainders of these shifts, of which none is above maxShift, end the message.
func joinCells(symbols []uint16, c *cells, shifts *perCell, _ int, quotients, message []byte, at int) {
	rows, n := c.wholeRows()
	if n > 0 && at >= reachBack {
		at += joinCellsNEON(&symbols[:n][0], &quotients[:n][0], &message[at-reachBack], &shifts[0], c.width, rows)
	} else {
		rows = 0
	}
	joinCellsGo(symbols, c, rows, shifts, quotients, message, at)
}

func distance(loud *perCell, c *cells, top, from int) int {
	if cpu.Active == cpu.Go {
		return distanceGo(loud, c, top, from)
	}
	return distanceNEON(&loud[0], c.inUse()*0xFF, top, c.down(), from)
}

func wishFor(wishes, loud *perCell, c *cells) int {
	if cpu.Active == cpu.Go {
		return wishForGo(wishes, loud, c)
	}
	return wishForNEON(&wishes[0], &loud[0], c.inUse()*0xFF, c.down())
}
