package frozen

import "hash/crc32"

// deflate makes a raw Deflate stream from its text, and from the recipe at the front of c, as docs/deflate.md says.
func (d *plainDecoder) deflate(c *cursor, text []byte) []byte {
	stream, used := d.deflateFrom(c, text)
	require(used == len(text), "a recipe takes all of its text")
	return stream
}

// deflateFrom is deflate for a text that more bytes may follow. It also returns how many the stream took.
func (d *plainDecoder) deflateFrom(c *cursor, text []byte) (stream []byte, used int) {
	for last := false; !last; {
		size := c.number(0, min(1<<20, len(text)-used), "a stretch's text size")
		codedAndLast := c.number(0, 1<<23+1, "a stretch's coded size")
		choices := c.number(0, 1<<22, "a stretch's choices size")
		sum := uint32(c.little(4))
		before := min(used, 32768)
		d.meetIf(used > 0, "Deflate stretch after another")
		made := d.deflateStretch(c.bytes(choices), text[used-before:used+size], before)
		require(len(made) == codedAndLast/2, "a stretch makes its coded size")
		require(crc32.Checksum(made, crc32.MakeTable(crc32.Castagnoli)) == sum, "the sum of a stretch matches")
		stream = append(stream, made...)
		used += size
		last = codedAndLast%2 == 1
	}
	return stream, used
}

// decisions decodes the choices of a stretch.
type decisions struct {
	rest             []byte
	low, high, value uint32
	chances          map[chanceName]*chance
}

type chanceName struct {
	name    string
	indices [5]int
}

type chance struct{ c, uses int }

const likely, even, unlikely = 57344, 32768, 8192

func newDecisions(choices []byte) *decisions {
	a := &decisions{rest: choices, high: 1<<32 - 1, chances: map[chanceName]*chance{}}
	for range 4 {
		a.shiftValue()
	}
	return a
}

func (a *decisions) shiftValue() {
	a.value <<= 8
	if len(a.rest) > 0 {
		a.value |= uint32(a.rest[0])
		a.rest = a.rest[1:]
	}
}

func (a *decisions) decide(c int) bool {
	middle := a.low + uint32(uint64(a.high-a.low)*uint64(c)/65536)
	isTrue := a.value <= middle
	if isTrue {
		a.high = middle
	} else {
		a.low = middle + 1
	}
	for a.low>>24 == a.high>>24 {
		a.low <<= 8
		a.high = a.high<<8 | 255
		a.shiftValue()
	}
	return isTrue
}

func oneIf(is bool) int {
	if is {
		return 1
	}
	return 0
}

func (a *decisions) bits(k int) (v int) {
	for range k {
		v = 2*v + oneIf(a.decide(32768))
	}
	return v
}

func (a *decisions) learnt(name string, first int, indices ...int) bool {
	key := chanceName{name: name}
	copy(key.indices[:], indices)
	if a.chances[key] == nil {
		a.chances[key] = &chance{c: first}
	}
	s := a.chances[key]
	isTrue := a.decide(s.c)
	r := int64(65536 / (min(s.uses, 511) + 2))
	s.uses++
	if isTrue {
		s.c += int((int64(65532-s.c)*r + 65535) / 65536)
	} else {
		s.c -= int((int64(s.c-4)*r + 65535) / 65536)
	}
	return isTrue
}

func (a *decisions) tree(name string, k int) (v int) {
	for done := range k {
		v = 2*v + oneIf(a.learnt(name, even, done, v))
	}
	return v
}

// A bitString has one bit in each element, the earliest first.
type bitString []byte

func (b *bitString) putLowestFirst(v, count int) {
	for i := range count {
		*b = append(*b, byte(v>>i&1))
	}
}

func (b *bitString) take(count int) (v int) {
	require(count <= len(*b), "a block's header is whole")
	for i, bit := range (*b)[:count] {
		v |= int(bit) << i
	}
	*b = (*b)[count:]
	return v
}

func (a *decisions) looseBits() (b bitString) {
	k := a.bits(3)
	b.putLowestFirst(a.bits(k), k)
	return b
}

func (a *decisions) blockHeader() (header bitString) {
	length := a.bits(13)
	require(length >= 3 && length <= 4608, "a block header's length is in range")
	for len(header) < length {
		k := min(8, length-len(header))
		header.putLowestFirst(a.bits(k), k)
	}
	return header
}

// deflateStretch makes the stretch whose text is t[start:].
func (d *plainDecoder) deflateStretch(choices, t []byte, start int) (made []byte) {
	a := newDecisions(choices)
	m := d.newTokenModel(a, t)
	out := a.looseBits()
	trail := a.looseBits()
	resumed := a.bits(1) == 1
	unfinished := a.bits(1) == 1
	d.meetIf(resumed, "Deflate block that is resumed")
	blocks := 1 + a.bits(12)

	var header bitString
	count := 0
	p := start
	for i := range blocks {
		if !a.learnt("same header", unlikely) {
			header = a.blockHeader()
		}
		if !a.learnt("same count", even) {
			count = a.bits(21)
		}
		if i > 0 || !resumed {
			out = append(out, header...)
		}
		codes := d.blockCodes(header)
		if codes == nil {
			require(count <= len(t)-p, "a stored block lies within the text")
			for _, b := range t[p : p+count] {
				out.putLowestFirst(int(b), 8)
			}
			p += count
			m.ahead = nil
			continue
		}
		for range count {
			require(p < len(t), "a token lies within the text")
			token := m.token(p)
			codes.put(&out, token, t[p])
			p += max(token.length, 1)
		}
		if i < blocks-1 || !unfinished {
			codes.lengths.put(&out, 256)
		}
	}
	require(p == len(t), "the blocks take exactly the stretch's text")
	for out = append(out, trail...); len(out) >= 8; {
		made = append(made, byte(out.take(8)))
	}
	return made
}
