package png

import (
	"io"
	"sort"

	"github.com/rmimg/rmimg/formats/internal/place"
)

// markedRun is lines that have the same filter type and spare bits.
type markedRun struct {
	end           int64 // the line after its last
	filter, spare byte
}

// runsPerSpan is about how many markedRuns take the memory of a span.
const runsPerSpan = 8

// lines makes any lines of a frame that is not interlaced.
type lines struct {
	raster
	parts  *place.Cursor
	number int // of the frame's part
	runs   []markedRun
}

// placeLines adds the lines of a frame to its text.
func placeLines(text *place.Cursor, number int, r raster, marks io.Reader) error {
	l := &lines{raster: r, parts: text, number: number}
	var reader markReader
	reader.start(marks)
	for end := int64(0); end < int64(r.Height); {
		if err := reader.nextLine(); err != nil {
			return err
		}
		end += 1 + int64(reader.left)
		reader.left = 0
		l.runs = append(l.runs, markedRun{end, reader.filter, reader.spare})
		if len(l.runs)%runsPerSpan != 0 {
			continue
		}
		if err := text.Spend(); err != nil {
			return err
		}
	}
	text.AddMade(int64(r.Height)*l.lineBytes(), l.lineBytes(), l.fill)
	return nil
}

func (l *lines) lineBytes() int64 { return 1 + int64(l.stored(l.Width)) }

// fill is a place.Maker of whole lines. It starts a row early, since a filter looks at
// the row above.
func (l *lines) fill(dst []byte, offset int64) error {
	lineBytes := l.lineBytes()
	top := offset / lineBytes
	bottom := top + int64(len(dst))/lineBytes
	y := max(top-1, 0)
	rows, err := l.parts.ReadPart(l.number, y*int64(l.RowBytes()), bottom*int64(l.RowBytes()))
	if err != nil {
		return err
	}
	defer place.Release(rows)
	var packer liner
	packer.start(l.raster, func(row, above []byte, spareMask byte) error {
		run := l.runs[sort.Search(len(l.runs), func(i int) bool { return l.runs[i].end > y })]
		row[len(row)-1] |= run.spare & spareMask
		if y >= top {
			filter(run.filter, dst[(y-top)*lineBytes:][:lineBytes], row, above, l.step())
		}
		y++
		return nil
	})
	return packer.add(rows)
}
