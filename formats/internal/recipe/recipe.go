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
	// Length is how many bytes at the start of the stream the replay reproduces.
	// The caller has to store those that follow.
	Length int64
	// Whole is set if the replay ends after those bytes.
	Whole bool
}

// Note is a place where the writer made a choice.
type Note struct {
	// After counts the codes since the last note, or since the start.
	After int64
	// Choice is what the writer did then. Each codec numbers its own.
	Choice int
}
