package deflate

import (
	"encoding/binary"
	"errors"
)

// The types of block.
const (
	storedBlock = iota
	fixedBlock
	dynamicBlock
)

const (
	endOfBlock      = 256
	lengthSymbols   = 288 // literals, the end of a block, and lengths; the last two are never used
	distanceSymbols = 32  // the last two are never used

	// maxHeaderBytes is more than the longest header: 74 bits, and then up to 14 for
	// each of 320 code lengths.
	maxHeaderBytes = 576
)

// The least value and the number of extra bits of each length and distance symbol.
var (
	lengthBase    = [29]uint16{3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 19, 23, 27, 31, 35, 43, 51, 59, 67, 83, 99, 115, 131, 163, 195, 227, 258}
	lengthExtra   = [29]uint8{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 0}
	distanceBase  = [30]uint16{1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193, 257, 385, 513, 769, 1025, 1537, 2049, 3073, 4097, 6145, 8193, 12289, 16385, 24577}
	distanceExtra = [30]uint8{0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13}
)

// bitReader reads bits from the lowest of each byte on. Its user sees to it that
// eight bytes follow every bit that it reads.
type bitReader struct {
	bytes []byte
	at    int // in bits
}

// peek returns at least the next 57 bits.
func (r *bitReader) peek() uint64 { return binary.LittleEndian.Uint64(r.bytes[r.at>>3:]) >> (r.at & 7) }

func (r *bitReader) take(count int) int {
	value := r.peek() & (1<<count - 1)
	r.at += count
	return int(value)
}

// header is what the start of a block says.
type header struct {
	final     bool
	kind      int
	storedLen int
	// The length of each symbol's code; 0 if it has none.
	lengths   [lengthSymbols]uint8
	distances [distanceSymbols]uint8

	codeLengths decodeTable // scratch
}

var (
	errBlockType   = errors.New("a block is of no known type")
	errStoredLen   = errors.New("the two lengths of a stored block disagree")
	errCodeLengths = errors.New("a block's Huffman codes are malformed")
)

// read parses a header. r holds maxHeaderBytes and eight more, if only as zeros.
func (h *header) read(r *bitReader) error {
	h.final = r.take(1) == 1
	h.kind = r.take(2)
	switch h.kind {
	case storedBlock:
		r.at += -r.at & 7
		h.storedLen = r.take(16)
		if r.take(16) != h.storedLen^0xFFFF {
			return errStoredLen
		}
		return nil
	case fixedBlock:
		h.setFixed()
		return nil
	case dynamicBlock:
		return h.readCodes(r)
	}
	return errBlockType
}

func (h *header) setFixed() {
	for symbol := range h.lengths {
		switch {
		case symbol < 144 || symbol >= 280:
			h.lengths[symbol] = 8
		case symbol < 256:
			h.lengths[symbol] = 9
		default:
			h.lengths[symbol] = 7
		}
	}
	for symbol := range h.distances {
		h.distances[symbol] = 5
	}
}

// codeLengthOrder is the order in which a header lists the code for code lengths.
var codeLengthOrder = [19]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

func (h *header) readCodes(r *bitReader) error {
	lengthCount := r.take(5) + 257
	distanceCount := r.take(5) + 1
	var own [len(codeLengthOrder)]uint8
	for _, symbol := range codeLengthOrder[:r.take(4)+4] {
		own[symbol] = uint8(r.take(3))
	}
	if !h.codeLengths.build(own[:], 7) {
		return errCodeLengths
	}

	var both [lengthSymbols + distanceSymbols]uint8
	all := both[:lengthCount+distanceCount]
	for i := 0; i < len(all); {
		symbol, size := h.codeLengths.lookUp(r.peek())
		r.at += size
		var value uint8
		repeat := 1
		switch {
		case size == 0, symbol == 16 && i == 0:
			return errCodeLengths
		case symbol < 16:
			value = uint8(symbol)
		case symbol == 16:
			value = all[i-1]
			repeat = 3 + r.take(2)
		case symbol == 17:
			repeat = 3 + r.take(3)
		default:
			repeat = 11 + r.take(7)
		}
		if i+repeat > len(all) {
			return errCodeLengths
		}
		for end := i + repeat; i < end; i++ {
			all[i] = value
		}
	}
	clear(h.lengths[copy(h.lengths[:], all[:lengthCount]):])
	clear(h.distances[copy(h.distances[:], all[lengthCount:]):])
	return nil
}
