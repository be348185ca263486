// Package lzw implements TIFF's LZW compression. The standard library has only
// GIF's variant, and x/image only a decoder for one of TIFF's two.
//
// A code stands for a word, which is a string of bytes in a table that grows
// until a clear code empties it. Nearly all writers are greedy: they take the
// longest word that the table has. Their streams differ only in where they
// clear, so a recipe has one note for each clear code. The note's choice is 0,
// or the length of the word before the clear code if that was not the longest.
package lzw

import "math/bits"

const (
	clearCode = 256
	endCode   = 257
	firstCode = 258
	maxWidth  = 12
	codes     = 1 << maxWidth

	// batch is about how many bytes are decoded or encoded at a time.
	batch = 32 << 10
)

// The variants of a recipe.
const (
	// standard codes are packed from the top bit and widen one code early, as
	// TIFF 6.0 says.
	standard = iota
	// old codes are as in GIF, and as libtiff wrote them at first.
	old
	// Variants is the number of variants.
	Variants
)

// Choices bounds the choice of a note. No word is as long as that.
const Choices = codes

// widthAfter returns the width in bits of the next code, when n codes have passed
// since a clear code. It also returns how many codes in a row have that width
// while the table grows.
func widthAfter(n int64, variant int) (width uint, count int) {
	next := endCode + int(min(n, codes-endCode))
	largest := next
	if variant == standard {
		largest++
	}
	width = uint(bits.Len(uint(largest)))
	if width < maxWidth {
		return width, 1<<width - largest
	}
	return maxWidth, codes - next
}
