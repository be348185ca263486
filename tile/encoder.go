package tile

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/ricemarlin"
)

// Encoder codes tiles. The zero value is ready. It reuses its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	// AboveOnly rules out every predictor but predict.Above.
	AboveOnly bool
	// Effort is opaque, and only package container can set it. Its zero value
	// gives the tiles of format version 1.
	Effort effort.Sealed

	messages ricemarlin.Encoder
	work     *encoderWork
	contests *contestWork
}

// encoderWork holds no pointers, so the allocator aligns it for the kernels.
type encoderWork struct {
	residuals       predict.Residuals
	shifted, linked predict.Plane
}

func (e *Encoder) settings() *effort.Settings { return effort.Open(&e.Effort) }

// Append appends the coded tile to dst, and may write to dst's spare capacity.
func (e *Encoder) Append(dst []byte, p *predict.Plane, c Context) []byte {
	if e.work == nil {
		e.work = new(encoderWork)
	}
	e.messages.Set = ricemarlin.Standard()
	e.messages.Haste = e.settings().Haste
	if e.settings().Version2 {
		e.messages.Set = ricemarlin.Extended()
	}
	best, own := e.choose(p, &c)
	if best.mode == modeFlat {
		return best.append(dst)
	}
	residuals := &e.work.residuals
	best.subtract(residuals)
	if e.settings().Weights || c.Previous != nil {
		best, residuals = e.improve(p, &c, best, own)
		if best.mode == modeFlat {
			return best.append(dst)
		}
	}

	n := p.Width * p.Height
	if e.settings().Version2 && isNoise(residuals[:n]) {
		return appendStored(dst, p, c)
	}
	// A message is stored when it has too many outliers for #U, which costs far
	// more than they do. Shorter messages have fewer each.
	start := len(dst)
	for coded := false; !coded; best.messagesLog++ {
		last := best.messagesLog == maxMessagesLog || n>>best.messagesLog <= 256
		dst = best.append(dst[:start])
		dst, coded = e.appendMessages(dst, &best.header, residuals[:n], p.Width, last)
	}
	if len(dst)-start > storedSize(p, c) {
		return appendStored(dst[:start], p, c)
	}
	return dst
}

// isNoise reports whether a sample of the residuals is so large, everywhere, that no
// message could be shorter than they are. The low lanes of noisy floats are like that.
func isNoise(residuals []uint16) bool {
	const (
		parts, perPart = 8, 16
		large          = 1 << 14 // as are three in four values that are drawn at random
	)
	step := len(residuals)/(parts*perPart) - 1 // less one, so that it meets every column
	if step < 1 {
		return false
	}
	allSmall := 0
	for part := range parts {
		from := residuals[part*len(residuals)/parts:]
		small := 0
		for i := range perPart {
			if from[i*step] < large {
				small++
			}
		}
		if small > perPart*5/8 {
			return false
		}
		allSmall += small
	}
	return allSmall <= parts*perPart/3
}

// appendMessages appends a tile's messages, and reports whether it wrote them all.
// It gives up at the first message that is stored, unless finish is set.
func (e *Encoder) appendMessages(dst []byte, h *header, residuals []uint16, width int, finish bool) ([]byte, bool) {
	for i := range 1 << h.messagesLog {
		hasLength := i < 1<<h.messagesLog-1
		if hasLength {
			dst = append(dst, 0, 0)
		}
		start := len(dst)
		if e.settings().Cells {
			dst = e.messages.AppendGrid(dst, h.residualsOf(residuals, i), width)
		} else {
			dst = e.messages.Append(dst, h.residualsOf(residuals, i))
		}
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
	dst = append(slices.Grow(dst, storedSize(p, c)), byte(modeStored))
	for y := range p.Height {
		row := p.Rows()[y][:p.Width]
		if !c.Bytes {
			dst = quad.AppendBytes(dst, row)
			continue
		}
		for _, v := range row {
			dst = append(dst, byte(v))
		}
	}
	return dst
}
