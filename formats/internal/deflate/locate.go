package deflate

import (
	"bufio"
	"io"

	"github.com/rmimg/rmimg/formats/internal/place"
)

// Locator places the stretches of one stream after another. Each is made when it is read,
// from its own text and the window before it.
type Locator struct {
	Text     io.ReaderAt // the texts of the streams, joined
	TextSize int64       // how much of that the stretches so far take
	Open     bool        // a stream has started and not ended

	streamStart int64 // in Text
	stretch     Stretch
}

// Place reads the next stretch of a recipe, and places the bytes that it makes.
func (l *Locator) Place(c *place.Cursor, recipe *place.Scanner) error {
	recipeStart := recipe.Offset()
	if err := l.stretch.Read(recipe); err != nil {
		return err
	}
	if !l.Open {
		l.streamStart = l.TextSize
	}
	l.Open = !l.stretch.Last
	s := placedStretch{
		recipe:    io.NewSectionReader(recipe.From, recipeStart, recipe.Offset()-recipeStart),
		text:      l.Text,
		textStart: max(l.streamStart, l.TextSize-Window),
		textEnd:   l.TextSize + int64(l.stretch.TextSize),
	}
	l.TextSize = s.textEnd
	size := int64(l.stretch.CodedSize)
	c.AddMade(size, size, s.fill)
	return c.Spend()
}

type placedStretch struct {
	recipe             *io.SectionReader
	text               io.ReaderAt
	textStart, textEnd int64 // with the window
}

// fill is a place.Maker of all the stretch's bytes at once.
func (s placedStretch) fill(dst []byte, _ int64) error {
	j := jobs.Get().(*job)
	defer jobs.Put(j)
	if err := j.stretch.Read(bufio.NewReader(io.NewSectionReader(s.recipe, 0, s.recipe.Size()))); err != nil {
		return err
	}
	text, err := place.Read(s.text, s.textStart, s.textEnd)
	if err != nil {
		return err
	}
	defer place.Release(text)
	j.bytes, err = j.stretch.makeWith(j.bytes[:0], text, &j.parse)
	copy(dst, j.bytes)
	return err
}
