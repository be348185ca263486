// Package recipe describes the choices that the writer of an LZW or PackBits
// stream made. A decoder notes them as it goes. Given them and the decoded
// bytes, an encoder writes the same stream again, which is called a replay.
package recipe

// MaxNotes is the most notes in a Recipe. A stream that needs more is replayed
// only up to there.
const MaxNotes = 1 << 20

// Recipe says how to replay one stream.
type Recipe struct {
	// Variant is the style of the writer. Each codec numbers its own.
	Variant int
	Notes   []Note
	// Length is the number of bytes with which both the stream and its replay
	// start. The caller has to keep those that follow.
	Length int64
	// Whole is set if the replay has no more than those.
	Whole bool
}

// Note is a place where the writer made a choice.
type Note struct {
	// After counts the codes since the last note, or since the start.
	After int64
	// Choice is what the writer did then. Each codec numbers its own.
	Choice int
}
