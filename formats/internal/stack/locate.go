package stack

import (
	"slices"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Locate fills m for the file that File.Read's parts came from. parse reads the header
// from the first Extra.
func Locate(m *sourcemap.Map, s sourcemap.Store, parse func(firstExtra []byte) (File, error)) error {
	first, err := place.FirstExtra(s)
	if err != nil {
		return err
	}
	f, err := parse(first)
	if err != nil {
		return err
	}
	if f.Coding == nil {
		return sourcemap.Join(m, s)
	}
	c := place.New(m, s)
	c.Expected = f.Info
	// These bytes follow the header or a frame. They are spare bits if a frame follows
	// them, and otherwise the trailer.
	stray := c.Inner()
	visit := func(number int, part sourcemap.Part) error {
		if !part.IsFrame {
			ofHeader := min(part.Size, max(f.Start-c.Size(), 0))
			c.AddPart(number, 0, ofHeader)
			stray.AddPart(number, ofHeader, part.Size)
			return nil
		}
		if c.Size() < f.Start || !geometry.Same(part.Info, f.Info) {
			return frame.Damaged("a frame does not match its %s header", f.Title)
		}
		spare := stray
		stray = c.Inner()
		return f.PlaceFrame(c, number, part.Size, spare)
	}
	return c.Walk(visit, func() error {
		c.Add(stray, 0, stray.Size())
		return nil
	})
}

// PlaceFrame places the stored rows of a frame of size bytes. spare is empty, or has the
// spare bits of each row.
func (l Layout) PlaceFrame(c *place.Cursor, number int, size int64, spare *place.Cursor) error {
	if spare.Size() != 0 && (spare.Size() != int64(l.Height) || !l.hasSpareBits()) {
		return frame.Damaged("%d stray bytes come before a %s frame", spare.Size(), l.Title)
	}
	if l.Coding == nil {
		c.AddPart(number, 0, size)
		return nil
	}
	rowBytes := int64(l.RowBytes())
	storedRow := int64(l.Coding.StoredRow)
	stored := size / rowBytes * storedRow
	if cutRow := size % rowBytes; cutRow > 0 {
		stored += int64(l.Coding.Encode(make([]byte, storedRow), make([]byte, cutRow)))
	}
	c.AddMade(stored, storedRow, func(dst []byte, offset int64) error {
		top := offset / storedRow
		bottom := top + (int64(len(dst))+storedRow-1)/storedRow
		rows, err := c.ReadPart(number, top*rowBytes, min(bottom*rowBytes, size))
		if err != nil {
			return err
		}
		defer place.Release(rows)
		bits := make([]byte, bottom-top)
		if spare.Size() > 0 {
			if _, err := spare.ReadAt(bits, top); err != nil {
				return err
			}
		}
		for row := range slices.Chunk(rows, int(rowBytes)) {
			n := l.Coding.Encode(dst, row)
			dst[n-1] |= bits[0] & l.Coding.Spare
			dst = dst[n:]
			bits = bits[1:]
		}
		return nil
	})
	return nil
}
