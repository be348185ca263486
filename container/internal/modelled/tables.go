package modelled

import (
	"math"
	"math/bits"
)

// A residual is folded into a symbol of 16 bits. A context takes some low bits of that as
// they are, the more the higher its level. What is left is a token and further plain bits:
// 0 to 15 are tokens of their own, and each octave above is four tokens.
const (
	tokens     = 64
	chanceBits = 15 // the chances of a context's tokens add up to 1<<chanceBits
	certain    = 1 << chanceBits
)

// rawBitsOf returns the low bits that a context takes as they are.
func rawBitsOf(context int) uint {
	if context >= plainContexts {
		return 0
	}
	return uint(max(context-8*fineLevels+4, 0) >> 2)
}

// tokenOf has no branch, since no processor could foresee it. A float32 starts with just
// what a token of 16 or more is made of: the octave, and two bits after the first.
func tokenOf(high uint32) uint {
	return uint(min(high, math.Float32bits(float32(int32(max(high, 16))))>>21-4*127))
}

// extraBitsOf returns the plain bits that follow a token, besides the raw ones.
func extraBitsOf(token int) uint {
	return uint(token/4-2) & uint((15-token)>>8) // 0 below 16
}

// firstOf returns the least number that has a token, which may be one past the last.
func firstOf(token int) int {
	if token < 16 {
		return token
	}
	return (4 + token%4) << extraBitsOf(token)
}

// tokenCount returns how many tokens a symbol can have with so many raw bits.
func tokenCount(rawBits uint) int { return int(tokenOf((1<<16-1)>>rawBits)) + 1 }

// chances holds each token's share of certain.
type chances [tokens]uint16

// settle gives what the chances lack of certain, or takes what they exceed it by, from
// the first of the largest.
func (c *chances) settle() {
	total, largest := 0, 0
	for token, chance := range c {
		total += int(chance)
		if chance > c[largest] {
			largest = token
		}
	}
	c[largest] += uint16(certain - total)
}

// A curve is a distribution of residuals, relative to the size that their level expects.
type curve struct {
	shape int32 // indexes shapes
	width int32 // in eighths of an octave
}

const widths = 48

var firstCurve = curve{shape: 3, width: 24}

// shapes go from nearly Gaussian, through logistic, to tails that fall as slowly as 1/x.
var shapes = [...]struct {
	power int
	cubic float64
}{{64, 35.0 / 2048}, {64, 22.0 / 2048}, {64, 10.0 / 2048}, {64, 0}, {8, 0}, {5, 0}, {4, 0}, {3, 0}, {2, 0}, {1, 0}}

func (c curve) valid() bool {
	return c.shape >= 0 && int(c.shape) < len(shapes) && c.width >= 0 && c.width < widths
}

// tail returns the chance that a residual is over z, in the curve's own unit. Every
// product is converted, so that no compiler fuses it with the sum after it.
func (c curve) tail(z float64) float64 {
	if z < 0 {
		return 1 - c.tail(-z)
	}
	shape := &shapes[c.shape]
	h := (z + float64(z*z*z*shape.cubic)) / float64(shape.power)
	base := min(h+math.Sqrt(1+float64(h*h)), 1<<15)
	odds := base
	if shape.power == 64 {
		for range 6 {
			odds *= odds
		}
	} else {
		for range shape.power - 1 {
			odds *= base
		}
	}
	return 1 / (1 + float64(odds))
}

// fill sets the chances of a plain context.
func (c curve) fill(out *chances, context int) {
	level := levelOf(context)
	// The level stands for (9 + 2 × (level%4)) / 8 × 2^(level/4 − 4), and the width for a
	// factor of (8 + width%8) / 8 × 2^(width/8 − 4) on top.
	unit := math.Ldexp(float64((9+2*(level%4))*(8+int(c.width%8))), level/4+int(c.width/8)-14)
	mean := 0.0
	if level < fineLevels {
		mean = float64(context%8-4) / 8
	}
	rawBits := rawBitsOf(context)
	*out = chances{}
	outside := 1.0 // the chance of a symbol past those so far
	for token := range tokenCount(rawBits) {
		out[token] = 1
		if outside < 1.0/certain {
			continue
		}
		symbols := firstOf(token+1) << rawBits
		above := c.tail((float64((symbols+1)/2) - 0.5 - mean) / unit)
		below := c.tail((float64(symbols/2) + 0.5 + mean) / unit)
		share := float64((outside - (above + below)) * certain)
		out[token] = uint16(max(share+0.5, 1))
		outside = above + below
	}
	out.settle()
}

// A histogram holds, for each token, about the square root of how often it comes.
type histogram [tokens]int32

const maxRoot = 1 << 12

// guessOf returns what a root is coded as a difference from, and the order of that code.
// Tokens alternate between the signs, so the one two before is the nearest.
func (h *histogram) guessOf(token int) (guess int32, order int) {
	guess = 8
	if token > 0 {
		guess = h[max(token-2, 0)]
	}
	return guess, max(bits.Len32(uint32(guess+1))-2, 0)
}

func (h *histogram) count() int {
	count := tokens
	for count > 1 && h[count-1] == 0 {
		count--
	}
	return count
}

func (h *histogram) code(c *bitCoder) {
	count := 1 + int(c.plain(int32(h.count()-1), 6))
	for token := range count {
		guess, order := h.guessOf(token)
		h[token] = guess + c.signed(h[token]-guess, order)
		if h[token] < 0 || h[token] > maxRoot {
			h[token] = 0
			c.bad = true
		}
	}
	clear(h[count:])
	c.bad = c.bad || h[count-1] == 0
}

// size returns the bits that code takes.
func (h *histogram) size() int {
	size := 6
	for token := range h.count() {
		guess, order := h.guessOf(token)
		size += signedBits(h[token]-guess, order)
	}
	return size
}

// fill sets chances in proportion to the squares of the roots, which are not all 0.
func (h *histogram) fill(out *chances) {
	total := int64(0)
	for _, root := range h {
		total += int64(root * root)
	}
	for token, root := range h {
		out[token] = 0
		if root > 0 {
			out[token] = uint16(max((int64(root*root)*certain+total/2)/total, 1))
		}
	}
	out.settle()
}

// fill sets the chances of a context.
func (s *statement) fill(out *chances, context int) {
	switch {
	case s.isStated[context]:
		s.stated[context].fill(out)
	case context < plainContexts:
		s.curves[levelOf(context)].fill(out, context)
	default:
		*out = chances{certain}
	}
}

const oddsBits = 7

// holeChance returns the share of certain that odds give a hole. The top bit says that a
// hole is the likelier outcome, and the others give the other's chance in quarter octaves.
func holeChance(odds int32) uint64 {
	size := odds & (1<<(oddsBits-1) - 1)
	lesser := min(uint64(4+size&3)<<(size>>2)>>2, certain/2)
	if odds>>(oddsBits-1) != 0 {
		return certain - lesser
	}
	return lesser
}
