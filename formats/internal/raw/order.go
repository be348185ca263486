package raw

import (
	"io"
	"math/bits"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/rawspec"
)

const (
	blockSamples  = 64 // the samples that are judged together
	blocksInFrame = 64 // the most blocks that are taken from one frame
	// The check ends after a frame, once it has judged enoughJudged samples or seen
	// mostBlocks blocks.
	enoughJudged = 2048
	mostBlocks   = 1024
	// With fewer than leastJudged samples, the check never warns.
	leastJudged = 256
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

	judged int    // samples so far that could tell the byte orders apart
	cost   [2]int // the bits that those would take, little-endian and big-endian
}

func (c *orderCheck) start(g *rawspec.Geometry, out *stream.Emitter) {
	size := int64(g.Type.Size())
	if size > 1 && !g.Packed() && out.Warn != nil {
		c.Geometry = g
		c.out = out
		// An odd step stops the blocks from lining up in one column.
		c.step = (max(g.Bytes()/size/blocksInFrame, blockSamples) | 1) * size
	}
}

// watch returns a reader of the next frame's rows.
func (c *orderCheck) watch(rows io.Reader) io.Reader {
	if c.out == nil {
		return rows
	}
	c.rows = rows
	c.at = 0
	return c
}

func (c *orderCheck) Read(p []byte) (int, error) {
	n, err := c.rows.Read(p)
	for i := (c.step - c.at%c.step) % c.step; i < int64(n); i += c.step {
		c.judge(p[i:n])
	}
	c.at += int64(n)
	if c.at == c.Bytes() && (c.judged >= enoughJudged || c.blocks >= mostBlocks) {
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
		c.judged++
		if big == nearBig {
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

// conclude ends the check, and warns if the other byte order is clearly better.
// Later calls do nothing.
func (c *orderCheck) conclude() {
	if c.out == nil {
		return
	}
	given, other := c.cost[0], c.cost[1]
	if c.BigEndian {
		given, other = other, given
	}
	savesASixth := 6*other < 5*given
	savesHalfABit := 2*(given-other) > c.judged // for each sample
	if c.judged >= leastJudged && savesASixth && savesHalfABit {
		c.out.Warnf("the byte order seems wrong: as %s, the samples are smoother and would compress much better; they are kept as %s",
			rawspec.TypeName(c.Type, !c.BigEndian), rawspec.TypeName(c.Type, c.BigEndian))
	}
	c.out = nil
}
