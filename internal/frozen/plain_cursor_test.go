package frozen

import (
	"fmt"
	"hash/crc32"
)

// A refusal is the plain decoder's panic on a file that breaks the format. catch turns it into an error.
type refusal struct{ error }

func require(ok bool, rule string) {
	if !ok {
		panic(refusal{fmt.Errorf("broken rule: %s", rule)})
	}
}

func catch(f func()) (err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case refusal:
			err = p.error
		default:
			panic(p)
		}
	}()
	f()
	return nil
}

// A cursor reads the format's terms from the front of data.
type cursor struct {
	data []byte
	at   int
}

func (c *cursor) left() int { return len(c.data) - c.at }

func (c *cursor) bytes(n int) []byte {
	require(n >= 0 && n <= c.left(), "a field lies inside its record")
	c.at += n
	return c.data[c.at-n : c.at : c.at]
}

func (c *cursor) rest() []byte { return c.bytes(c.left()) }

func (c *cursor) little(size int) (v uint64) {
	for i, b := range c.bytes(size) {
		v |= uint64(b) << (8 * i)
	}
	return v
}

func (c *cursor) u8() int     { return int(c.little(1)) }
func (c *cursor) u16() uint16 { return uint16(c.little(2)) }

func (c *cursor) varint() (v uint64) {
	for shift := 0; ; shift += 7 {
		b := c.little(1)
		require(shift < 63 || b <= 1, "a varint has at most 64 bits")
		v |= b & 127 << shift
		if b < 128 {
			return v
		}
	}
}

// number reads a varint from low to high.
func (c *cursor) number(low, high int, field string) int {
	v := c.varint()
	require(v >= uint64(low) && v <= uint64(high), field+" is in range")
	return int(v)
}

// sum reads a sum and checks it against covered.
func (c *cursor) sum(covered []byte, what string) {
	require(uint32(c.little(4)) == crc32.Checksum(covered, crc32.MakeTable(crc32.Castagnoli)), "the sum of "+what+" matches")
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
