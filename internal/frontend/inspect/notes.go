package inspect

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/rmimg/rmimg"
)

// Note is the note of one frame. It has either an Object or Hex.
type Note struct {
	Frame  int             `json:"frame"`
	Object json.RawMessage `json:"object,omitempty"`
	Hex    string          `json:"hex,omitempty"`
}

// ListNotes returns the notes of all frames that have one. It reads from every frame.
func ListNotes(r *rmimg.Reader) ([]Note, error) {
	var notes []Note
	for i := range r.Len() {
		note, err := r.Note(i)
		switch {
		case err != nil:
			return nil, err
		case note.JSON:
			notes = append(notes, Note{Frame: i, Object: note.Data})
		case len(note.Data) > 0:
			notes = append(notes, Note{Frame: i, Hex: hex.EncodeToString(note.Data)})
		}
	}
	return notes, nil
}

// addNotes words the attributes and the first few notes.
func (s *fields) addNotes(f *Facts) {
	const shown = 3
	if len(f.Attributes) > 0 {
		s.add("attributes", shortened(oneLine(f.Attributes)))
	}
	if len(f.Notes) > 0 {
		s.add("notes", fmt.Sprintf("on %d of %d frames", len(f.Notes), f.Frames))
	}
	for _, note := range f.Notes[:min(shown, len(f.Notes))] {
		text := "bytes " + note.Hex
		if note.Object != nil {
			text = oneLine(note.Object)
		}
		s.add(fmt.Sprint("note ", note.Frame), shortened(text))
	}
	if len(f.Notes) > shown {
		s.add("", fmt.Sprintf("and %d more, which --json lists", len(f.Notes)-shown))
	}
}

// oneLine returns a JSON object without the spaces between its tokens.
func oneLine(object json.RawMessage) string {
	var line bytes.Buffer
	_ = json.Compact(&line, object) // The Reader has checked it.
	return line.String()
}

// shortened cuts a text that would take more than a few lines.
func shortened(text string) string {
	start := fmt.Sprintf("%.200s", text)
	if start == text {
		return text
	}
	return start + "... (--json has all)"
}
