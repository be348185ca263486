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
	if d.Set == nil {
		d.Set = Standard()
	}
	if len(message) == 0 || message[0] != Cells || !d.Set.takesCells() {
		return d.decode(symbols, message, nil, 2)
	}
	c := &d.cells
	if !c.fit(len(symbols), width) || len(message) < 3+c.mapSize() || message[1] == Stored || !c.parseMap(message[3:]) {
		return corrupt("its cells do not fit %d symbols in rows of %d", len(symbols), width)
	}
	return d.decode(symbols, message[1:], c, 2)
}

func (s *Set) takesCells() bool { return s.inOrder && s.Len() <= Cells }

// planGrid chooses between a message with cells and one without.
func (e *Encoder) planGrid(symbols []uint16, width int) plan {
	e.prepare()
	c := &e.cells
	if !e.Set.takesCells() || !c.fit(len(symbols), width) || len(symbols) < 8*cellSide*cellSide {
		return e.plan(symbols)
	}
	var loud loudness
	measureCells(&loud, c, symbols)
	if c.choose(&loud) < Tune[0]+Tune[1]*e.Haste {
		return e.plan(symbols)
	}
	e.lowered = buffer.Resize(e.lowered, len(symbols))
	lowerCells(e.lowered, c, symbols)
	with := e.plan(e.lowered)
	var shifts perCell
	extraBytes, _ := c.shifts(&shifts, 0)
	with.cells, with.cost = c, with.cost+(1+c.mapSize()+extraBytes)*8*costUnit/len(symbols)
	// A loud cell may be just one outlier, which is cheaper left unrepresented.
	if without := e.plan(symbols); without.cost <= with.cost+Tune[4]*e.Haste {
		return without
	}
	return with
}

var Tune = [...]int{6, 1, 512, 20, 1, 51, 0, 0, 0, 0}

// choose sets the steps and the lift from the cells' loudness. It returns how
// uneven that is: a measure, in 1/logUnit bit a symbol, of
// what cells may save.
func (c *cells) choose(loud *loudness) (unevenness int) {
	across, down := c.across(), c.down()
	least, sum, squares := int32(math.MaxInt32), int32(0), int32(0)
	for y := range down {
		for _, l := range loud[y*gridSide:][:across] {
			least, sum, squares = min(least, l), sum+l, squares+l*l
		}
	}
	n := across * down
	// One shift for all costs about a third of the variance of the logarithms.
	unevenness = int((int64(squares)*int64(n) - int64(sum)*int64(sum)) / int64(3*logUnit*n*n))
	if unevenness < Tune[0] {
		return unevenness
	}

	// A cell's wish is the extra bits that would make it as quiet as the quietest.
	// None wishes for remainders past 10 bits, which have no vector kernels.
	const loudest = 11*logUnit - 1
	var wishes perCell
	var counts [16]int
	for y := range down {
		for x, l := range loud[y*gridSide:][:across] {
			wish := max(min(l, loudest)-least+int32(Tune[5]), 0) / logUnit & 15
			wishes[y*gridSide+x] = uint8(wish)
			counts[wish]++
		}
	}
	c.lift = bestLift(&counts)
	var steps [16]uint8
	for wish := range steps {
		steps[wish] = uint8(stepFor(wish, c.lift))
	}
	for y := range down {
		var row uint64
		for x, wish := range wishes[y*gridSide:][:across] {
			row |= uint64(steps[wish&15]) << (8 * x & 63)
		}
		c.setSteps(y, row)
	}
	return unevenness
}

// stepFor returns the step that comes nearest to a wish for extra bits. Too many
// bits cost less than too few.
func stepFor(wish, lift int) int {
	if wish > 1 && wish >= lift-1 {
		return min(max(wish-lift, 1), 3)
	}
	return min(wish, 1-min(lift, 1))
}

// bestLift returns the lift that misses the wishes, of which counts says how
// many cells have each, by least.
func bestLift(counts *[16]int) (best int) {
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
