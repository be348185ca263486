package frame

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

// MaxNote is the most bytes that a Note, or a file's attributes, may hold.
const MaxNote = 1 << 20

// Note is what a writer says about one frame, such as its time stamp or exposure.
// It comes back byte for byte. A Note without Data is no note.
type Note struct {
	Data []byte
	JSON bool // Data is one JSON object, in UTF-8
}

// Check reports whether n is within the limit, and is what it claims to be.
func (n Note) Check() error {
	switch {
	case len(n.Data) > MaxNote:
		return TooLarge("%d bytes; the limit is %d MiB", len(n.Data), MaxNote>>20)
	case !n.JSON:
		return nil
	case !utf8.Valid(n.Data):
		return errors.New("not a JSON object: it is not UTF-8")
	case !json.Valid(n.Data):
		// Valid is quick, but only Unmarshal says what is wrong.
		return fmt.Errorf("not a JSON object: %w", json.Unmarshal(n.Data, new(json.RawMessage)))
	case bytes.TrimSpace(n.Data)[0] != '{':
		return errors.New("not a JSON object: it does not start with {")
	}
	return nil
}
