package frozen

import (
	"encoding/json"
	"fmt"
	"maps"
	"testing"
	"unicode/utf8"

	"github.com/rmimg/rmimg"
)

var modesOfNotes = []string{"attributes", "note kind 0", "note kind 1"}

func requireObject(text []byte) {
	var object map[string]json.RawMessage
	require(utf8.Valid(text) && json.Unmarshal(text, &object) == nil && object != nil, "an object is a JSON object in UTF-8")
}

func (d *plainDecoder) attributes(c *cursor) string {
	start := c.at
	size := c.little(4)
	require(size >= 1 && size <= 1<<20, "attributes have 1 byte to 1 MiB")
	text := c.bytes(int(size))
	c.sum(c.data[start:c.at], "the attributes")
	requireObject(text)
	d.meet("attributes")
	return string(text)
}

// note reads the body of an F.
func (d *plainDecoder) note(body []byte) string {
	if len(body) == 0 {
		return ""
	}
	require(d.version >= 3, "notes came with version 3")
	size := len(body) - 5
	require(size >= 1 && size <= 1<<20, "a note has 1 byte to 1 MiB")
	c := &cursor{data: body}
	kind := c.u8()
	data := c.bytes(size)
	c.sum(body[:c.at], "a note")
	require(kind <= 1, "a note's kind is known")
	d.meetNo("note kind", kind)
	if kind == 0 {
		return fmt.Sprintf("%x", data)
	}
	requireObject(data)
	return string(data)
}

// notes returns the notes of the whole frames, as the manifest gives them.
func (f *plainFile) notes() map[int]string {
	notes := map[int]string{}
	number := 0
	for _, p := range f.parts {
		if p.frame == nil || p.frame.cut {
			continue
		}
		if p.frame.note != "" {
			notes[number] = p.frame.note
		}
		number++
	}
	return notes
}

// notesOf returns the notes that the library finds, as the manifest gives them.
func notesOf(t *testing.T, r *rmimg.Reader) map[int]string {
	notes := map[int]string{}
	for i := range r.Len() {
		note, err := r.Note(i)
		switch {
		case err != nil:
			t.Fatal(err)
		case note.JSON:
			notes[i] = string(note.Data)
		case len(note.Data) > 0:
			notes[i] = fmt.Sprintf("%x", note.Data)
		}
	}
	return notes
}

func (f frozenFile) expectNotes(t *testing.T, decoder, attributes string, notes map[int]string) {
	t.Helper()
	if attributes != f.Attributes || !maps.Equal(notes, f.Notes) {
		t.Errorf("%s: %s gives the attributes %q and the notes %v", f.Name, decoder, attributes, notes)
	}
}
