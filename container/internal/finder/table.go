package finder

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// maxRecord is the size of the longest record that Table finds.
const maxRecord = 256

// Table guesses that data, of at least MinBytes, is a table of records of one size. It
// returns that size, and about the bytes that data takes if each column of bytes has an
// entropy code of its own.
func Table(data []byte) (recordSize, bytes int) {
	recordSize = period(data)
	records := len(data) / recordSize
	looks := min(records, max(256, 4096/recordSize))
	var price int64
	for column := range recordSize {
		var counts [256]int32
		for i := range looks {
			// An odd stride is less likely to fall in step with the data.
			record := i * (records/looks - 1 | 1) % records
			counts[data[record*recordSize+column]]++
		}
		price += int64(entropy(&counts, looks))
	}
	const codeBytes = 40 // about what a column's code takes to describe
	return recordSize, int(price*int64(records)/int64(8*bit*looks)) + codeBytes*recordSize
}

// period returns the shortest distance at which bytes are equal about as often as at any.
func period(data []byte) int {
	const places, words = 4, 12
	var equal [maxRecord + 1]int
	for place := range places {
		window := data[place*(len(data)-maxRecord-8*words)/places:][:maxRecord+8*words]
		for at := 0; at < 8*words; at += 8 {
			word := binary.LittleEndian.Uint64(window[at:])
			for distance := 1; distance <= maxRecord; distance++ {
				equal[distance] += zeroBytes(word ^ binary.LittleEndian.Uint64(window[at+distance:]))
			}
		}
	}
	// The multiples of a period match as well as it does, and their mean is less noisy.
	var means [maxRecord + 1]int
	for distance := 1; distance <= maxRecord; distance++ {
		for multiple := distance; multiple <= maxRecord; multiple += distance {
			means[distance] += 16 * equal[multiple]
		}
		means[distance] /= maxRecord / distance
	}
	best := slices.Max(means[:])
	return 1 + slices.IndexFunc(means[1:], func(mean int) bool { return 5*mean >= 4*best })
}

// zeroBytes counts the bytes of a word that are zero.
func zeroBytes(word uint64) int {
	const low7 = 0x7F7F7F7F7F7F7F7F
	return bits.OnesCount64(^((word&low7 + low7) | word | low7))
}

// entropy returns the price of total bytes whose values have those counts.
func entropy(counts *[256]int32, total int) (price int) {
	for _, count := range counts {
		if count > 0 {
			// A small sample looks more orderly than it is, by about a bit for each value.
			price += int(count)*(log2(total)-log2(int(count))) + bit
		}
	}
	return min(price, 8*bit*total)
}

// log2 returns about the logarithm of a positive number, as a price.
func log2(n int) int {
	whole := bits.Len(uint(n)) - 1
	fractions := [16]int{0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15}
	return whole*bit + fractions[n<<4>>whole&15]
}

// Repeats reports whether much of data, of at least MinBytes, is a copy of other parts of
// it. Zstandard gains from such copies, which a short trial of it would not show.
func Repeats(data []byte) bool {
	const (
		stride  = 61 // between the places that are remembered
		looks   = 16
		matched = 24 // the bytes that make a copy
	)
	var places [1 << 12]int32
	slot := func(at int) *int32 {
		return &places[binary.LittleEndian.Uint64(data[at:])*0x9E3779B97F4A7C15>>52]
	}
	remembered, copies := 0, 0
	for look := 1; look <= looks; look++ {
		start := look * ((len(data) - stride - matched) / looks)
		for ; remembered < start-matched; remembered += stride {
			*slot(remembered) = int32(remembered)
		}
		for at := start; at < start+stride; at++ {
			here := string(data[at : at+matched])
			isFlat := here[:matched-8] == here[8:]
			if !isFlat && here == string(data[*slot(at):][:matched]) {
				copies++
				break
			}
		}
	}
	return copies >= looks/8
}
