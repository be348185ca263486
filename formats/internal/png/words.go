package png

import "encoding/binary"

// The functions of this file treat a uint64 as a word of eight separate bytes.

var le = binary.LittleEndian

const (
	lowBits  = 0x0101010101010101
	topBits  = 0x8080808080808080
	wordSize = 8
)

func plus(a, b uint64) uint64 { return (a&^topBits + b&^topBits) ^ (a^b)&topBits }

func minus(a, b uint64) uint64 { return (a | topBits - b&^topBits) ^ (a^^b)&topBits }

// mean rounds down.
func mean(a, b uint64) uint64 { return a&b + (a^b)&^lowBits>>1 }

// below returns 255 for each byte in which a is less than b, and 0 for the others.
func below(a, b uint64) uint64 {
	return mean(^a, b) & topBits >> 7 * 255
}

// distance returns the magnitude of a - b. aIsLess is below(a, b).
func distance(a, b, aIsLess uint64) uint64 {
	swap := (a ^ b) & aIsLess
	return (a ^ swap) - (b ^ swap)
}

// paethWord is paeth for each byte. The corner can only be nearest if it lies between
// the other two, and then its distance is the difference of theirs.
func paethWord(left, up, corner uint64) uint64 {
	upIsLess := below(up, corner)
	leftIsLess := below(left, corner)
	toLeft := distance(up, corner, upIsLess)
	toUp := distance(left, corner, leftIsLess)

	upIsNearer := below(toUp, toLeft)
	nearer := left ^ (left^up)&upIsNearer
	swap := (toLeft ^ toUp) & upIsNearer
	toNearer := toLeft ^ swap
	toCorner := (toUp ^ swap) - toNearer

	takeCorner := (upIsLess ^ leftIsLess) & below(toCorner, toNearer)
	return nearer ^ (nearer^corner)&takeCorner
}

// filterWords filters the whole words of row, and returns how many bytes that is. The
// other slices hold each byte's neighbours at the same index.
func filterWords(kind byte, dst, row, left, up, corner []byte) int {
	n := len(row) &^ (wordSize - 1)
	at := func(p []byte, i int) uint64 { return le.Uint64(p[i : i+wordSize]) }
	switch kind {
	case filterSub:
		for i := 0; i < n; i += wordSize {
			le.PutUint64(dst[i:i+wordSize], minus(at(row, i), at(left, i)))
		}
	case filterUp:
		for i := 0; i < n; i += wordSize {
			le.PutUint64(dst[i:i+wordSize], minus(at(row, i), at(up, i)))
		}
	case filterAverage:
		for i := 0; i < n; i += wordSize {
			le.PutUint64(dst[i:i+wordSize], minus(at(row, i), mean(at(left, i), at(up, i))))
		}
	case filterPaeth:
		for i := 0; i < n; i += wordSize {
			le.PutUint64(dst[i:i+wordSize], minus(at(row, i), paethWord(at(left, i), at(up, i), at(corner, i))))
		}
	}
	return n
}

// addWords adds above to the whole words of row, and returns how many bytes that is.
func addWords(row, above []byte) int {
	n := len(row) &^ (wordSize - 1)
	for i := 0; i < n; i += wordSize {
		word := row[i : i+wordSize]
		le.PutUint64(word, plus(le.Uint64(word), le.Uint64(above[i:i+wordSize])))
	}
	return n
}
