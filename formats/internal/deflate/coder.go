package deflate

// coder is a binary arithmetic coder that runs in either direction. Each method
// takes a value and returns it. When decoding it ignores the one that it is given,
// so that one description of the choices serves both ways.
type coder struct {
	low, high uint32
	decoding  bool
	value     uint32 // when decoding, four bytes of the input
	bytes     []byte // the output, or the rest of the input
}

func (c *coder) startEncoding(out []byte) { *c = coder{high: 1<<32 - 1, bytes: out} }

func (c *coder) startDecoding(in []byte) {
	*c = coder{high: 1<<32 - 1, decoding: true, bytes: in}
	for range 4 {
		c.readByte()
	}
}

// readByte takes zeros for the bytes past the end.
func (c *coder) readByte() {
	c.value <<= 8
	if len(c.bytes) > 0 {
		c.value |= uint32(c.bytes[0])
		c.bytes = c.bytes[1:]
	}
}

// finish returns the output. The first bytes of low and high differ, so that of high
// and the zeros after it lie between them.
func (c *coder) finish() []byte { return append(c.bytes, byte(c.high>>24)) }

// split codes a decision that is true with a chance of so many 65,536ths.
func (c *coder) split(chance uint32, yes bool) bool {
	middle := c.low + uint32(uint64(c.high-c.low)*uint64(chance)>>16)
	if c.decoding {
		yes = c.value <= middle
	}
	if yes {
		c.high = middle
	} else {
		c.low = middle + 1
	}
	for (c.low^c.high)>>24 == 0 {
		if c.decoding {
			c.readByte()
		} else {
			c.bytes = append(c.bytes, byte(c.high>>24))
		}
		c.low <<= 8
		c.high = c.high<<8 | 0xFF
	}
	return yes
}

// An estimate is the chance that a kind of decision is true, as learnt so far. The
// zero value has seen none.
type estimate struct {
	chance uint16 // in 65,536ths
	seen   uint16 // decisions, up to maxSeen
}

const (
	maxSeen   = 511
	minChance = 4

	even     = 1 << 15
	unlikely = 1 << 13
	likely   = 1<<16 - unlikely
)

// shares holds 65,536 / (seen + 2): how far one more decision moves an estimate.
var shares = func() (shares [maxSeen + 1]uint16) {
	for seen := range shares {
		shares[seen] = uint16(1 << 16 / (seen + 2))
	}
	return shares
}()

// decide codes a decision, and learns from it. first is its chance if e has seen none.
func (c *coder) decide(e *estimate, first uint32, yes bool) bool {
	chance := uint32(e.chance)
	if e.seen == 0 {
		chance = first
	}
	yes = c.split(chance, yes)
	share := uint32(shares[e.seen&maxSeen])
	if yes {
		chance += ((1<<16-minChance-chance)*share + 0xFFFF) >> 16
	} else {
		chance -= ((chance-minChance)*share + 0xFFFF) >> 16
	}
	e.chance = uint16(chance)
	e.seen = min(e.seen+1, maxSeen)
	return yes
}

// flag codes a decision with an even chance.
func (c *coder) flag(yes bool) bool { return c.split(even, yes) }

// plain codes the low count bits of value, the highest first, each with an even chance.
func (c *coder) plain(value, count int) int {
	result := 0
	for i := count - 1; i >= 0; i-- {
		result <<= 1
		if c.flag(value>>i&1 != 0) {
			result |= 1
		}
	}
	return result
}

// tree codes a value below len(nodes), which is a power of two, from its highest bit
// down. Each bit has an estimate of its own for each value of the bits above it.
func (c *coder) tree(nodes []estimate, value int) int {
	node := 1
	for bit := len(nodes) >> 1; bit > 0; bit >>= 1 {
		set := c.decide(&nodes[node], even, value&bit != 0)
		node <<= 1
		if set {
			node |= 1
		}
	}
	return node - len(nodes)
}
