package tile

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// Encoder codes tiles. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	// AboveOnly rules out every predictor but predict.Above.
	AboveOnly bool

	messages ricemarlin.Encoder
	work     *encoderWork
}

// encoderWork holds no pointers, so the allocator aligns it for the kernels.
type encoderWork struct {
	residuals       predict.Residuals
	shifted, linked predict.Plane
}

// A plan is a way to code a tile, short of its messages.
type plan struct {
	header
	plane *predict.Plane // linked and shifted
	cost  int
}

// Append appends the coded tile to dst, and may write to dst's spare capacity.
func (e *Encoder) Append(dst []byte, p *predict.Plane, c Context) []byte {
	if e.work == nil {
		e.work = new(encoderWork)
	}
	best := e.plan(p, &e.work.shifted)
	if c.Link != predict.NoLink && best.mode != modeFlat {
		linked := &e.work.linked
		linked.Link(p, c.Ref, c.Link)
		if other := e.plan(linked, linked); other.cost < best.cost {
			best, best.linked = other, true
		}
	}
	if best.mode == modeFlat {
		return best.append(dst)
	}

	start, n := len(dst), p.Width*p.Height
	best.plane.Subtract(&e.work.residuals, predict.Predictor(best.mode), best.base>>best.shift)
	// A message is stored when it has too many outliers for #U, which costs far
	// more than they do. Shorter messages have fewer each.
	for coded := false; !coded; best.partsLog++ {
		last := best.partsLog == maxPartsLog || n>>best.partsLog <= 256
		dst, coded = e.appendMessages(best.append(dst[:start]), best.header, e.work.residuals[:n], last)
	}
	if len(dst)-start > storedSize(p, c) {
		return appendStored(dst[:start], p, c)
	}
	return dst
}

// plan chooses a header for p. It shifts p into spare, which may be p.
func (e *Encoder) plan(p, spare *predict.Plane) plan {
	first, varying := p.Rows()[0][0], p.Varying()
	if varying == 0 {
		return plan{header: header{mode: modeFlat, base: first}, cost: math.MinInt}
	}
	shift := bits.TrailingZeros16(varying)
	if shift > 0 {
		spare.Rescale(p, shift, 0, 0)
		p = spare
	}
	choice := p.Choose()
	if e.AboveOnly {
		return plan{header{mode: uint8(predict.Above), shift: shift, base: first}, p, choice.Cost}
	}
	base := choice.Base<<shift | first&(1<<shift-1)
	return plan{header{mode: uint8(choice.Predictor), shift: shift, base: base}, p, choice.Cost}
}

// appendMessages gives up at the first stored message, unless it must finish.
func (e *Encoder) appendMessages(dst []byte, h header, residuals []uint16, finish bool) ([]byte, bool) {
	for i := range 1 << h.partsLog {
		hasLength := i < 1<<h.partsLog-1
		if hasLength {
			dst = append(dst, 0, 0)
		}
		start := len(dst)
		dst = e.messages.Append(dst, h.part(residuals, i))
		if dst[start] == ricemarlin.Stored && !finish {
			return dst, false
		}
		if hasLength {
			binary.LittleEndian.PutUint16(dst[start-2:], uint16(len(dst)-start))
		}
	}
	return dst, true
}

func storedSize(p *predict.Plane, c Context) int {
	if c.Bytes {
		return 1 + p.Width*p.Height
	}
	return 1 + 2*p.Width*p.Height
}

func appendStored(dst []byte, p *predict.Plane, c Context) []byte {
	dst = append(slices.Grow(dst, storedSize(p, c)), modeStored)
	for y := range p.Height {
		for _, v := range p.Rows()[y][:p.Width] {
			if c.Bytes {
				dst = append(dst, byte(v))
			} else {
				dst = append(dst, byte(v), byte(v>>8))
			}
		}
	}
	return dst
}
