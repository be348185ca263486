package locate

import (
	"sort"
	"sync"

	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
)

// A large LZW or PackBits block is cut into at most maxMarks pieces. A mark takes up to
// markBytes.
const (
	maxMarks  = 256
	markBytes = 128 << 10
)

// serialBlock is a large LZW or PackBits block. Only replaying it from its start tells
// where a line's codes lie, so it leaves a mark before each piece that it comes to.
type serialBlock struct {
	file *file
	replayed
	step int // the lines in a piece

	mu    sync.Mutex
	marks []mark
}

// mark is the state of a replay before a piece.
type mark struct {
	offset  int64               // where the piece starts in the stream
	encoder *blockcodec.Encoder // only ever cloned; nil after the last piece
}

func (f *file) openSerial(b replayed) (largeBlock, int64, error) {
	e := new(blockcodec.Encoder)
	notes, err := f.startReplay(e, b)
	step := max(maxWholeBlock/b.Stride(), (b.lines()-1)/maxMarks+1)
	s := &serialBlock{file: f, replayed: b, step: step, marks: []mark{{encoder: e}}}
	return s, int64(16*notes + (b.lines()/step+1)*markBytes), err
}

func (s *serialBlock) readSome(p []byte, offset int64) (int, error) {
	piece, start, end, err := s.find(offset)
	if err != nil {
		return 0, err
	}
	p = upTo(p, end.offset-offset)
	return len(p), s.file.readPiece(s.block, int64(piece), p, offset-start.offset, func(dst []byte) ([]byte, error) {
		dst, _, err := s.make(dst, piece, start)
		return dst, err
	})
}

// find returns the piece that has an offset, and the marks around it. It replays the
// block as far as that takes.
func (s *serialBlock) find(offset int64) (piece int, start, end mark, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.marks[len(s.marks)-1].offset <= offset {
		if err := s.addMark(); err != nil {
			return 0, start, end, err
		}
	}
	piece = sort.Search(len(s.marks), func(i int) bool { return s.marks[i].offset > offset }) - 1
	return piece, s.marks[piece], s.marks[piece+1], nil
}

// addMark makes the piece after the last mark, and offers it to the cache.
func (s *serialBlock) addMark() error {
	piece := len(s.marks) - 1
	if s.marks[piece].encoder == nil {
		return errLength
	}
	coded, next, err := s.make(nil, piece, s.marks[piece])
	if err != nil {
		return err
	}
	s.marks = append(s.marks, next)
	return s.file.readPiece(s.block, int64(piece), nil, 0, func([]byte) ([]byte, error) { return coded, nil })
}

// make appends a piece to dst, which is empty, and returns the mark after it.
func (s *serialBlock) make(dst []byte, piece int, start mark) (_ []byte, next mark, err error) {
	e := start.encoder.Clone()
	defer e.Close()
	end := min((piece+1)*s.step, s.lines())
	if err := s.file.eachPiece(s.block, piece*s.step, end, e.WriteLines); err != nil {
		return nil, next, err
	}
	if end < s.lines() {
		next.encoder = e.Clone()
	} else if err := e.Finish(); err != nil {
		return nil, next, err
	}
	next.offset = start.offset + e.Coded.Len()
	dst, err = appendCoded(dst, e)
	return dst, next, err
}
