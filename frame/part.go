package frame

import "io"

// MaxExtra is the most bytes that one Part's Extra may hold.
const MaxExtra = 4 << 20

// Part is one piece of a source file: a frame if Rows is set, else some of the
// file's other bytes. It is valid until the next Part is asked for.
type Part struct {
	// Extra is 1 to MaxExtra bytes that only the source format understands.
	// It comes back as one piece, in the same place among the frames.
	Extra []byte

	Info Info
	// Rows yields Info.Bytes() bytes: the rows, without padding, in
	// Info.Encoding. It is read in large pieces, and never past that size.
	Rows io.Reader
	// MayEnd is set when Rows may end early without fault. The bytes it gave
	// are then stored, though not counted as a frame, and no Part follows.
	MayEnd bool
	// Note, if it has Data, is stored with the frame. It is no part of the source file.
	Note Note
}

// Sink takes the parts of a file, in order. Calls may come from different
// goroutines, one at a time. A Sink may change the bytes it is given, but must
// not use them after the call returns.
type Sink interface {
	// Extra takes one Part's Extra.
	Extra(p []byte) error
	// Frame starts a frame.
	Frame(info Info) error
	// Rows takes the frame's next whole rows, without padding, in its
	// Info.Encoding. Only a frame that ended early has fewer than Info.Bytes(),
	// and may stop inside a row.
	Rows(p []byte) error
}
