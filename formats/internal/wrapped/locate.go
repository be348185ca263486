package wrapped

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Locate is the sourcemap.Builder of a file that holds another. locateContent is the
// Builder of a content in the given format.
func Locate(m *sourcemap.Map, s sourcemap.Store, locateContent func(*sourcemap.Map, sourcemap.Store, uint8) error) error {
	first, err := place.FirstExtra(s)
	if err != nil {
		return err
	}
	format, leading, ok := Start(first)
	if !ok {
		return errMalformed
	}
	if first[0] != kindExact {
		return sourcemap.ErrInOrder
	}
	c := place.New(m, s)
	parts := &contentStore{outer: c, wrapping: c.Inner()}
	if leading != nil {
		parts.addExtra(0, int64(len(first)-len(leading)), int64(len(first)))
	}
	if err := parts.split(); err != nil {
		return err
	}
	content := &sourcemap.Map{Cache: m.Cache}
	err = locateContent(content, parts, format)
	if errors.Is(err, frame.ErrDamaged) {
		// The wrapping alone places the stretches, and those whose text was placed can be made.
		content.Lost = err
	} else if err != nil {
		return err
	}
	content.Finish()
	m.Held += content.Bytes()
	content.Lost = cmp.Or(content.Lost, parts.lost)
	err = placeItems(c, parts.wrapping.Scan(), content)
	if err == nil || errors.Is(err, frame.ErrDamaged) {
		err = cmp.Or(parts.lost, err)
	}
	return c.Stop(err)
}

// placeItems places what the items of a wrapping make.
func placeItems(c *place.Cursor, wrapping *place.Scanner, content *sourcemap.Map) error {
	streams := deflate.Locator{Text: content}
	for {
		item, err := wrapping.ReadByte()
		switch {
		case err == io.EOF && streams.Open:
			return errMalformed
		case err == io.EOF:
			return nil
		case err != nil:
		case item == itemStretch:
			err = streams.Place(c, wrapping)
		case item == itemBytes && !streams.Open:
			err = placeBytes(c, wrapping)
		default:
			err = errMalformed
		}
		if err != nil {
			return err
		}
	}
}

// placeBytes reads the rest of an item of bytes.
func placeBytes(c *place.Cursor, wrapping *place.Scanner) error {
	size, err := binary.ReadUvarint(wrapping)
	if err != nil || size > maxItem {
		return errMalformed
	}
	start := wrapping.Offset()
	if _, err := wrapping.Discard(int(size)); err != nil {
		return stream.Truncated(err, "its stored wrapping")
	}
	c.Add(wrapping.From, start, int64(size))
	if size == 0 {
		return c.Spend()
	}
	return c.Err()
}
