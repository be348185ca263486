package raw

import (
	"cmp"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// locator places the frames of a file. A turn is a frame, or the place of one that
// recovery has left out. Each turn has its own bytes of both tracks.
type locator struct {
	*place.Cursor
	geometry        *rawspec.Geometry
	between, unused *trackIndex
	turn            int64
	owesPadding     bool          // as in restorer
	end             *place.Cursor // nil until an Extra of KindEnd has come
}

// Locate is the sourcemap.Builder of headerless frames.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	onlyRows := true
	for number := range s.Len() {
		onlyRows = onlyRows && s.IsFrame(number)
	}
	if onlyRows {
		return sourcemap.Join(m, s)
	}
	l := &locator{Cursor: place.New(m, s)}
	if err := l.takeLayout(); err != nil {
		return err
	}
	return l.Walk(l.visit, func() error {
		if l.end == nil {
			l.placePadding()
		} else {
			l.Add(l.end, 0, l.end.Size())
		}
		return nil
	})
}

func (l *locator) visit(number int, part sourcemap.Part) error {
	switch {
	case part.IsFrame:
		return l.placeFrame(number, part)
	case number == 0:
		return nil
	}
	kind, err := l.Kind(number)
	switch {
	case err != nil:
		return err
	case kind == rawspec.KindStart && l.turn == 0:
		l.AddPart(number, 1, part.Size)
	case kind == rawspec.KindEnd:
		l.end = cmp.Or(l.end, l.Inner())
		l.end.AddPart(number, 1, part.Size)
	case kind == rawspec.KindLost:
		l.placePadding()
		l.turn++
	case kind == rawspec.KindBetween:
		return l.between.add(l.turn, number, part.Size)
	case kind == rawspec.KindUnused:
		return l.unused.add(l.turn, number, part.Size)
	default:
		return frame.Damaged("a record of kind %d is out of place among raw frames", kind)
	}
	return nil
}

func (l *locator) takeLayout() error {
	extra, err := place.FirstExtra(l.Store)
	if err != nil {
		return err
	}
	info, layout, err := rawspec.ReadFirstExtra(extra)
	if err != nil {
		return err
	}
	g, err := layout.Resolve(info)
	if err != nil {
		return err
	}
	between, unused := tracksOf(&g)
	l.between = newTrackIndex(l.Cursor, between)
	l.unused = newTrackIndex(l.Cursor, unused)
	l.geometry = &g
	l.Expected = info
	return nil
}

// placePadding places the padding after the last line of the frame before, if it is owed.
func (l *locator) placePadding() {
	if l.owesPadding {
		l.Add(turnOf{l.between, l.turn}, 0, l.geometry.Padding)
	}
	l.owesPadding = false
}

func (l *locator) placeFrame(number int, part sourcemap.Part) error {
	g := l.geometry
	if !geometry.Same(part.Info, g.Info) || part.Info.BigEndian != g.BigEndian {
		return frame.Damaged("a frame of %s does not match the layout of its file", sample.Shape(part.Info))
	}
	if part.Size == 0 {
		return nil
	}
	f := storedFrame{g, l.Cursor, number, turnOf{l.between, l.turn}, turnOf{l.unused, l.turn}}
	l.placePadding()
	l.Add(f.between, g.Padding, g.FrameHeader)

	// A frame that is cut may end inside a line, and inside a group.
	inLine := part.Size % g.Line.Unpacked
	stored := part.Size/g.Line.Unpacked*g.Pitch() + inLine/g.Group.Unpacked*g.Group.Stored
	if inLine == 0 {
		stored -= g.Padding
	}
	if g.Packed() || g.Padding > 0 {
		l.Add(f, 0, stored)
	} else {
		l.AddPart(number, 0, stored)
	}
	l.AddPart(number, part.Size-inLine%g.Group.Unpacked, part.Size)
	l.owesPadding = part.Size == g.Bytes()
	l.turn++
	return nil
}
