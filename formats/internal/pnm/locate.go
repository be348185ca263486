package pnm

import (
	"bytes"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// locator places the images of a file. It has a restorer read and check their headers.
type locator struct {
	*place.Cursor
	restorer restorer
	written  bytes.Buffer  // by the restorer
	padding  *place.Cursor // of the coming frame
}

// Locate is the sourcemap.Builder of Netpbm. A plain raster's size is known only once it
// has been written, so a file that has one is read in order.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	l := &locator{Cursor: place.New(m, s)}
	l.restorer.W = stream.Buffered(&l.written)
	defer l.restorer.Close()
	return l.Walk(l.visit, l.restorer.Finish)
}

func (l *locator) visit(number int, part sourcemap.Part) error {
	r := &l.restorer
	if part.IsFrame {
		if err := r.Frame(part.Info); err != nil {
			return err
		}
		return r.layout().PlaceFrame(l.Cursor, number, part.Size, l.padding)
	}
	kind, err := l.Kind(number)
	switch {
	case err != nil:
		return err
	case kind == kindBytes && r.started && !r.waiting:
		l.AddPart(number, 1, part.Size)
	case kind == kindPadding && r.waiting:
		l.padding.AddPart(number, 1, part.Size)
	default:
		return l.placeHeader(number)
	}
	return nil
}

func (l *locator) placeHeader(number int) error {
	extra, err := sourcemap.Extra(l.Store, number)
	if err != nil {
		return err
	}
	l.written.Reset()
	if err := l.restorer.Extra(extra); err != nil {
		return err
	}
	if l.restorer.plain() {
		return sourcemap.ErrInOrder
	}
	if err := l.restorer.W.Flush(); err != nil {
		return err
	}
	// What the restorer has written is the end of the extra.
	l.AddPart(number, int64(len(extra)-l.written.Len()), int64(len(extra)))
	l.Expected = l.restorer.info
	l.padding = l.Inner()
	return nil
}
