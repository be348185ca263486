package cbf

import (
	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// pieceBytes is how much of a frame's rows is coded at once.
const pieceBytes = 4 * chunkBytes

// locator places a file's frames and the extras around them.
type locator struct {
	*place.Cursor
	extras  *place.Cursor // since the last frame
	samples series        // as the last compressed frame left it
}

// Locate is the sourcemap.Builder of CBF. No record says how many bytes a frame's codes
// take, so it codes each compressed frame once to find out. For a file of one frame that
// would gain nothing, and it is read in order.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	frames := 0
	for number := range s.Len() {
		if s.IsFrame(number) {
			frames++
		}
	}
	if frames < 2 {
		return sourcemap.ErrInOrder
	}
	c := place.New(m, s)
	l := &locator{Cursor: c, extras: c.Inner()}
	return l.Walk(l.visit, func() error {
		l.Add(l.extras, 0, l.extras.Size())
		return nil
	})
}

func (l *locator) visit(number int, part sourcemap.Part) error {
	if !part.IsFrame {
		l.extras.AddPart(number, 0, part.Size)
		return nil
	}
	mark, err := l.extras.LastByte()
	if err != nil {
		return err
	}
	l.Add(l.extras, 0, l.extras.Size()-1)
	l.extras = l.Inner()
	if mark == markPlain {
		l.AddPart(number, 0, part.Size)
		return nil
	}
	width, err := l.samples.startFrame(part.Info, mark)
	if err != nil {
		return err
	}
	var codes []byte
	for start := int64(0); start < part.Size; start += pieceBytes {
		p := piece{l.Store, number, start, int(min(pieceBytes, part.Size-start)), width, l.samples}
		codes, l.samples, err = p.encode(codes[:0])
		if err != nil {
			return err
		}
		l.AddMade(int64(len(codes)), int64(len(codes)), func(dst []byte, _ int64) error {
			_, _, err := p.encode(dst[:0])
			return err
		})
	}
	return nil
}

// piece is some of a frame's rows, with all that is needed to code them.
type piece struct {
	store  sourcemap.Store
	number int
	start  int64
	size   int
	width  uint
	before series
}

// encode appends the piece's codes to dst. It also returns the series after them.
func (p piece) encode(dst []byte) ([]byte, series, error) {
	samples := p.before
	rows := make([]byte, p.size+slack)
	if err := p.store.ReadPart(p.number, rows[:p.size], p.start); err != nil {
		return dst, samples, err
	}
	dst = samples.encode(dst, rows, p.size/samples.size, p.width)
	return dst, samples, nil
}
