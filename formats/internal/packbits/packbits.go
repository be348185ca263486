// Package packbits implements TIFF's run-length compression.
//
// A stream is a series of codes. Each starts with a head byte, and is a literal
// of up to 128 bytes, a run of up to 128 equal bytes, or nothing. The heads and
// the data settle the stream. A model of the usual writers predicts each head
// from the data, and a recipe has a note where the writer departed from it.
package packbits

const (
	maxRun = 128
	// nothing is the head that stands for no bytes.
	nothing = 128
	// lookahead is the most bytes on which a prediction depends.
	lookahead = maxRun + 2
	// batch is about how many bytes are decoded or encoded at a time.
	batch = 32 << 10

	everyByte = 0x0101010101010101
)

// Most writers agree that three equal bytes are a run, and differ on a pair. The
// variants of a recipe say how.
const (
	// pairsBridge is libtiff's way: a pair stays in a literal only if the literal
	// goes on after it.
	pairsBridge = iota
	pairsJoin   // a pair stays in a literal, but does not start one
	pairsRun    // a pair is always a run
	pairsCopy   // a pair is never a run
	pairsOnce   // imagecodecs' way: as pairsBridge, but only for a literal's first pair
	noRuns      // not even three equal bytes are a run
	// acrossLines is added to those if codes do not stop at the end of a line.
	acrossLines
	// Variants is the number of variants.
	Variants = 2 * acrossLines
)

// A note's choice is the head that the writer wrote, or switchTo plus the variant
// that predicts from there on.
const (
	switchTo = 256
	// Choices bounds the choice of a note.
	Choices = switchTo + Variants
)

// size returns the number of bytes that a code stands for.
func size(head byte) int {
	if head == nothing {
		return 0
	}
	n := int(int8(head))
	return 1 + max(n, -n)
}
