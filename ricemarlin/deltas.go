package ricemarlin

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/internal/buffer"
)

// fullWidth is the width of the widest grid that can have cells.
const fullWidth = gridSide * cellSide

// DecodeDeltas is DecodeGrid for rows of 64 zigzagged residuals of 8-bit samples.
// It returns the delta of each symbol: the low byte of what 0, 1, 2, 3, 4, ... become
// as 0, -1, 1, -2, 2, ... Deltas are quicker to make and to use than symbols. They are
// valid until the Decoder is used again. scratch has an element for each symbol.
func (d *Decoder) DecodeDeltas(scratch []uint16, message []byte) ([]byte, error) {
	n := len(scratch)
	message, c, err := d.cutCells(n, message, fullWidth)
	if err != nil {
		return nil, err
	}
	if isStored(message) {
		err = decodeStored(scratch, message[1:], 2)
		return d.deltasOf(scratch), err
	}
	var m opened
	if err := d.open(&m, n, message, c, 2); err != nil {
		return nil, err
	}
	deltas := d.ranks[:n]
	if !joinDeltas(deltas, &m) {
		err = d.join(scratch, &m, 2)
		return d.deltasOf(scratch), err
	}
	// The kernel takes only grids whose locations have two bytes.
	for pairs := message[m.pairsAt:m.remaindersAt]; len(pairs) >= 4; pairs = pairs[4:] {
		pair := binary.LittleEndian.Uint32(pairs)
		at := int(pair & 0xFFFF)
		if at >= len(deltas) {
			return nil, corrupt("an unrepresented symbol at %d of %d", at, n)
		}
		deltas[at] = deltaOf(uint16(pair >> 16))
	}
	return deltas, nil
}

func (d *Decoder) deltasOf(symbols []uint16) []byte {
	d.ranks = buffer.Resize(d.ranks, len(symbols))
	toDeltas(d.ranks, symbols)
	return d.ranks
}

func deltaOf(symbol uint16) byte { return byte(symbol>>1 ^ -(symbol & 1)) }

func toDeltasGo(deltas []byte, symbols []uint16) {
	for i, s := range symbols {
		deltas[i] = deltaOf(s)
	}
}
