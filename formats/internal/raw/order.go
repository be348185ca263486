package raw

import (
	"io"
	"math/bits"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/rawspec"
)

const (
	blockSamples  = 64 // that are judged together
	blocksInFrame = 64 // at most
	// The check ends after a frame, once so many samples have told something or
	// so many blocks were seen. With fewer than leastJudged, it says nothing.
	enoughJudged, mostBlocks, leastJudged = 2048, 1024, 256
)

// orderCheck warns if the other byte order would compress much better. It looks at
// a few blocks of samples as they pass, and so never waits for input.
type orderCheck struct {
	*rawspec.Geometry
	out    *stream.Emitter // nil if there is nothing, or no more, to check
	rows   io.Reader
	at     int64 // in the frame
	step   int64 // from block to block
	blocks int

	judged int
	cost   [2]int // the bits that those would take, little-endian and big-endian
}

func (c *orderCheck) start(g *rawspec.Geometry, out *stream.Emitter) {
	if size := int64(g.Type.Size()); size > 1 && !g.Packed() && out.Warn != nil {
		// An odd step keeps the blocks from lining up in one column.
		c.Geometry, c.out, c.step = g, out, (max(g.Bytes()/size/blocksInFrame, blockSamples)|1)*size
	}
}

// watch returns a reader of the next frame's rows.
func (c *orderCheck) watch(rows io.Reader) io.Reader {
	if c.out == nil {
		return rows
	}
	c.rows, c.at = rows, 0
	return c
}

func (c *orderCheck) Read(p []byte) (int, error) {
	n, err := c.rows.Read(p)
	for i := (c.step - c.at%c.step) % c.step; i < int64(n); i += c.step {
		c.judge(p[i:n])
	}
	if c.at += int64(n); c.at == c.Bytes() && (c.judged >= enoughJudged || c.blocks >= mostBlocks) {
		c.conclude()
	}
	return n, err
}

// judge estimates the cost of the block that p starts with, from the differences
// between near samples. Like the encoder, it pays nothing for low bits that never
// change.
func (c *orderCheck) judge(p []byte) {
	size := c.Type.Size()
	unused := uint(64 - 8*size)
	load := func(at int) (little, big uint64) {
		for _, b := range p[at : at+size] {
			big = big<<8 | uint64(b)
		}
		return bits.ReverseBytes64(big), big << unused // at the top, so that differences wrap
	}
	back := 2 * c.PixelBytes() // two pixels away is the same colour in a mosaic too
	var changed [2]uint64
	var lengths [2]int
	differing := 0
	for at := 0; at < blockSamples*size && at+back+size <= len(p); at += size {
		little, big := load(at)
		nearLittle, nearBig := load(at + back)
		// A mask or a saturated pixel reads the same both ways, and shows neither to be right.
		if little == big && big != 0 || nearLittle == nearBig && nearBig != 0 {
			continue
		}
		if c.judged++; big == nearBig {
			continue
		}
		differing++
		for i, d := range [2]uint64{little - nearLittle, big - nearBig} {
			changed[i] |= d
			lengths[i] += bits.Len64(min(d, -d)) + 1
		}
	}
	for i := range c.cost {
		c.cost[i] += lengths[i] - differing*bits.TrailingZeros64(changed[i])
	}
	c.blocks++
}

// conclude gives the verdict, once.
func (c *orderCheck) conclude() {
	if c.out == nil {
		return
	}
	given, other := c.cost[0], c.cost[1]
	if c.BigEndian {
		given, other = other, given
	}
	if c.judged >= leastJudged && 6*other < 5*given && 2*(given-other) > c.judged {
		c.out.Warnf("the byte order seems wrong: as %s, the samples are smoother and would compress much better; they are kept as %s",
			rawspec.TypeName(c.Type, !c.BigEndian), rawspec.TypeName(c.Type, c.BigEndian))
	}
	c.out = nil
}
