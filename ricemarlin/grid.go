package ricemarlin

import (
	"math"

	"github.com/rmimg/rmimg/internal/buffer"
)

// Cells is the first byte of a message with cells, which #D and #U follow.
const Cells = 254

// AppendGrid is Append for symbols that are the rows of a picture, width to a
// row. Where it pays, the message has cells: its shift varies from one square of
// 8×8 symbols to the next. Only DecodeGrid reads such a message.
//
// Cells need a width that is a multiple of 8, a grid of at most 64×64, and a Set
// of at most 254 dictionaries whose quotients are likelier the smaller they are.
func (e *Encoder) AppendGrid(dst []byte, symbols []uint16, width int) []byte {
	return e.append(dst, symbols, e.planGrid(symbols, width), 2)
}

// EstimateGrid returns about the bytes that AppendGrid would append, in a
// fraction of its time.
func (e *Encoder) EstimateGrid(symbols []uint16, width int) int {
	return int(int64(e.planGrid(symbols, width).cost) * int64(len(symbols)) / (8 * costUnit))
}

// DecodeGrid fills symbols from a message that Append wrote for that many, or
// AppendGrid for that many and that width.
func (d *Decoder) DecodeGrid(symbols []uint16, message []byte, width int) error {
	message, c, err := d.cutCells(len(symbols), message, width)
	if err != nil {
		return err
	}
	return d.decode(symbols, message, c, 2)
}

// cutCells returns a message of n symbols from its #D on, and its cells if it has any.
func (d *Decoder) cutCells(n int, message []byte, width int) ([]byte, *cells, error) {
	if d.Set == nil {
		d.Set = Standard()
	}
	if len(message) == 0 || message[0] != Cells || !d.Set.takesCells() {
		return message, nil, nil
	}
	c := &d.cells
	// The map follows three bytes: Cells, #D and #U.
	sound := c.fit(n, width)
	sound = sound && len(message) >= 3+c.mapSize() && message[1] != Stored
	if sound {
		sound = c.parseMap(message[3:])
	}
	if !sound {
		return nil, nil, corrupt("its cells do not fit %d symbols in rows of %d", n, width)
	}
	return message[1:], c, nil
}

func (s *Set) takesCells() bool { return s.inOrder && s.Len() <= Cells }

// hasLightTails reports whether a #D is for symbols of about one size.
func (s *Set) hasLightTails(id int) bool {
	return id != Stored && len(s.dictionaries[id].quotients) <= 16
}

// planGrid chooses between a message with cells and one without.
func (e *Encoder) planGrid(symbols []uint16, width int) plan {
	e.prepare()
	c := &e.cells
	if !e.Set.takesCells() || len(symbols) < 8*cellSide*cellSide {
		return e.plan(symbols)
	}
	if !c.fit(len(symbols), width) {
		return e.plan(symbols)
	}
	var loud perCell
	measureCells(&loud, c, symbols)
	// With haste, cells must also repay their time.
	if c.unevenness(&loud, 0) < 6+3*e.Haste {
		return e.plan(symbols)
	}
	c.choose(&loud)
	e.lowered = buffer.Resize(e.lowered, len(symbols))
	lowerCells(e.lowered, c, symbols)
	with := e.plan(e.lowered)
	with.cells = c
	with.cost += (1 + c.mapSize() + c.extraBytes) * 8 * costUnit / len(symbols)
	// A loud cell may hold just one outlier, which is cheaper left unrepresented, so
	// a plan without cells is normally priced too. That plan seldom wins, and is
	// skipped, where the noise is strong, clearly uneven, and made even by the cells.
	// The top row of cells is not counted, since a picture's first row is often all outliers.
	strongNoise := c.lift == 0 && with.cost > 7*costUnit/2
	madeEven := strongNoise && e.Set.hasLightTails(with.id)
	if madeEven && c.down() > 1 && c.unevenness(&loud, 1) >= 20 {
		return with
	}
	if without := e.plan(symbols); without.cost <= with.cost+3*e.Haste {
		return without
	}
	return with
}

// excess works on two rows of eight numbers below 128. It returns the row that
// holds max(a-b, 0) for each of them.
func excess(a, b uint64) uint64 {
	const tops = 0x80 * eachByte
	d := (a | tops) - b
	return d & (d&tops - d&tops>>7)
}

// total adds up a row's numbers.
func total(row uint64) int {
	const low = 0x00FF_00FF_00FF_00FF
	return int((row&low + row>>8&low) * 0x0001_0001_0001_0001 >> 48)
}

// unevenness returns by how many 64ths of a bit the loudness of the cells from
// row top down departs from its mean, on average.
func (c *cells) unevenness(loud *perCell, top int) int {
	n := uint32(c.across() * (c.down() - top))
	mean := (uint32(distance(loud, c, top, 0)) + n/2) / n
	return int(uint32(distance(loud, c, top, int(mean))) * (64 / logUnit) / n)
}

// distanceGo adds up how far the loudness of each cell from row top down lies from a value.
func distanceGo(loud *perCell, c *cells, top, from int) (sum int) {
	used := c.inUse() * 0x7F
	value := uint64(from) * eachByte & used
	for y := top; y < c.down(); y++ {
		row := loud.row(y) & used
		if value != 0 {
			row = excess(row, value) + excess(value, row)
		}
		sum += total(row)
	}
	return sum
}

// wishForGo sets each cell's wish: the extra bits that would make it as quiet as the
// quietest cell. It adds up by how much the wishes exceed 4 bits, and returns that
// sum, which tells whether a lift is worth trying. wishes must start as zeros.
func wishForGo(wishes, loud *perCell, c *cells) int {
	down := c.down()
	used := c.inUse() * 0x7F
	least := uint64(loudest * eachByte)
	for y := range down {
		least -= excess(least, loud.row(y)&used) & used
	}
	for half := 32; half >= 8; half /= 2 {
		least -= excess(least, least>>half)
	}
	var unmet uint64
	origin := least & 0x7F * eachByte & used
	for y := range down {
		row := (loud.row(y)&used - origin + c.inUse()) / logUnit & (15 * eachByte)
		wishes.setRow(y, row)
		unmet += excess(row, 4*eachByte)
	}
	return total(unmet)
}

// choose sets the steps and the lift from the cells' loudness.
func (c *cells) choose(loud *perCell) {
	var wishes perCell
	down := c.down()
	c.lift = 0
	if wishFor(&wishes, loud, c) > c.across()*down/16 {
		c.lift = c.bestLift(&wishes)
	}
	if c.lift == 0 {
		for y := range down {
			row := wishes.row(y)
			overThree := (row>>2 | row>>3) & eachByte
			c.steps.setRow(y, (row|3*overThree)&(3*eachByte))
		}
		c.takeSteps()
		return
	}
	var steps [16]uint8
	for wish := range steps {
		steps[wish] = uint8(stepFor(wish, c.lift))
	}
	for y := range down {
		var row uint64
		for x, wish := range wishes[y*gridSide:][:gridSide] {
			row |= uint64(steps[wish&15]) << (8 * x & 63)
		}
		c.steps.setRow(y, row)
	}
	c.takeSteps()
}

// stepFor returns the step that comes nearest to a wish for extra bits. Too many
// bits cost less than too few.
func stepFor(wish, lift int) int {
	if wish > 1 && wish >= lift-1 {
		return min(max(wish-lift, 1), 3)
	}
	return min(wish, 1-min(lift, 1))
}

// bestLift returns the lift that misses the wishes by least.
func (c *cells) bestLift(wishes *perCell) (best int) {
	var counts [16]int
	for y := range c.down() {
		for _, wish := range wishes[y*gridSide:][:c.across()] {
			counts[wish&15]++
		}
	}
	top := len(counts) - 1
	for counts[top] == 0 {
		top--
	}
	fewest := math.MaxInt
	for lift := 0; lift <= top-3; lift++ {
		cost := 0
		for wish, count := range counts[:top+1] {
			miss := wish
			if step := stepFor(wish, lift); step > 0 {
				miss -= step + lift
			}
			if miss < 0 {
				cost -= 3 * miss * count
			} else {
				cost += miss * miss * count
			}
		}
		if cost < fewest {
			best, fewest = lift, cost
		}
	}
	return best
}
