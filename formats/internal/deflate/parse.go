package deflate

// The lengths of a match.
const (
	minMatch = 3
	maxMatch = 258
)

// slack is how many bytes past the end of a text may be read or written, so that
// loops can move eight at a time. Their values never matter.
const slack = 16

// A parse is a stretch as its writer saw it: blocks of tokens. The inflater and a
// recipe each give one, and a recipe or the stream's bytes can be made from it.
type parse struct {
	text  []byte // up to a Window before the stretch, then its own; slack follows
	start int    // where its own text starts

	// lead is the bits of the stretch's first byte that the stretch before wrote.
	// trail is those that fill the last byte of the stream.
	lead, trail bitString
	// resumed says that the first block began in the stretch before, and unfinished
	// that the last goes on in the next.
	resumed, unfinished bool

	blocks  []block
	headers []byte  // those of the blocks, each from the start of a byte
	matches []match // every other byte of a block that is not stored is a literal
}

// A bitString is the low count bits of value.
type bitString struct {
	value uint32
	count int
}

// A block is a block of the stream, or the part of one that lies in the stretch.
type block struct {
	// The header is all bits before the first token or stored byte.
	headerAt, headerBits int

	stored bool
	tokens int // or stored bytes
	end    int // of its text
}

// A match repeats length bytes of the text from distance bytes back.
type match struct {
	at       int32
	distance uint16 // 0 stands for a literal, where a match may be either
	length   uint16
}

// longWayRound is added to the length of a match of 258 bytes that is spelt as code
// 284 with all its extra bits set, and not as code 285.
const longWayRound = 1 << 15

func (m match) size() int { return int(m.length &^ longWayRound) }

// reset empties p but for the last Window of before, which may be p's own text. It
// leaves room for size more bytes of text.
func (p *parse) reset(before []byte, size int) {
	before = before[max(0, len(before)-Window):]
	text := p.text[:0]
	if need := len(before) + size + slack; cap(text) < need {
		text = make([]byte, 0, Window+size+slack)
	}
	*p = parse{
		text:    append(text, before...),
		start:   len(before),
		blocks:  p.blocks[:0],
		headers: p.headers[:0],
		matches: p.matches[:0],
	}
}

// header returns the bytes that hold b's header.
func (p *parse) header(b block) []byte { return p.headers[b.headerAt:][:(b.headerBits+7)/8] }
