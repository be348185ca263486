package modelled

import "math/bits"

// bitCoder writes or reads a band's model, from the top bit of each byte down. Each method
// takes a value and returns it. When reading it ignores the one that it is given, so that
// one description of the model serves both ways.
type bitCoder struct {
	reading bool
	bytes   []byte
	at      int  // in bits
	bad     bool // the bytes ended too soon, or a number is out of range
}

func (c *bitCoder) flag(set bool) bool {
	at := c.at
	c.at++
	if c.reading {
		c.bad = c.bad || at>>3 >= len(c.bytes)
		return !c.bad && c.bytes[at>>3]<<(at&7) >= 0x80
	}
	if at&7 == 0 {
		c.bytes = append(c.bytes, 0)
	}
	if set {
		c.bytes[at>>3] |= 0x80 >> (at & 7)
	}
	return set
}

// plain codes the low count bits of value.
func (c *bitCoder) plain(value int32, count int) int32 {
	result := int32(0)
	for i := count - 1; i >= 0; i-- {
		result = result<<1 | oneIf(c.flag(value>>i&1 != 0))
	}
	return result
}

// maxNumberBits bounds a number, so that a model's arithmetic cannot overflow.
const maxNumberBits = 22

// number codes a value that is not negative in the exponential Golomb code of an order.
func (c *bitCoder) number(value int32, order int) int32 {
	biased := value + 1<<order
	size := order
	for !c.flag(biased>>size == 1) {
		size++
		if size > maxNumberBits {
			c.bad = true
			return 0
		}
	}
	return (1<<size | c.plain(biased, size)) - 1<<order
}

// signed is number for 0, −1, 1, −2, 2 and so on.
func (c *bitCoder) signed(value int32, order int) int32 {
	return unfold(c.number(fold(value), order))
}

func fold(value int32) int32    { return value<<1 ^ value>>31 }
func unfold(folded int32) int32 { return folded>>1 ^ -(folded & 1) }

// signedBits returns how many bits signed takes.
func signedBits(value int32, order int) int {
	return 2*bits.Len32(uint32(fold(value)+1<<order)) - 1 - order
}

// bestOrder returns the order in which list is shortest, and the bits that list then takes.
func bestOrder(values []int32) (order, size int) {
	for try := range 8 {
		total := 3
		for _, value := range values {
			total += signedBits(value, try)
		}
		if try == 0 || total < size {
			order, size = try, total
		}
	}
	return order, size
}

// list codes an order, and then signed values in it.
func (c *bitCoder) list(values []int32) {
	order := 0
	if !c.reading {
		order, _ = bestOrder(values)
	}
	order = int(c.plain(int32(order), 3))
	for i, value := range values {
		values[i] = c.signed(value, order)
	}
}
