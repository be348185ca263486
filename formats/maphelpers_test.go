package formats

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// pieceStore is a sourcemap.Store in memory.
type pieceStore struct {
	pieces     []piece
	lost       map[int]bool // parts of which nothing can be read
	sampleRead atomic.Int64 // bytes of frames
}

var errLostPiece = frame.Damaged("this part is lost")

func (s *pieceStore) Len() int                { return len(s.pieces) }
func (s *pieceStore) IsFrame(number int) bool { return s.pieces[number].isFrame() }

func (s *pieceStore) Part(number int) (sourcemap.Part, error) {
	if s.lost[number] {
		return sourcemap.Part{}, errLostPiece
	}
	p := s.pieces[number]
	return sourcemap.Part{IsFrame: p.isFrame(), Info: p.info, Size: int64(len(p.data))}, nil
}

func (s *pieceStore) ReadPart(number int, p []byte, offset int64) error {
	data := s.pieces[number].data
	if s.lost[number] || offset+int64(len(p)) > int64(len(data)) {
		return errLostPiece
	}
	if s.IsFrame(number) {
		s.sampleRead.Add(int64(len(p)))
	}
	copy(p, data[offset:])
	return nil
}

func (s *pieceStore) locate(f Format) (*sourcemap.Map, error) {
	m := &sourcemap.Map{Cache: sourcemap.NewCache(4 << 20)}
	err := f.Locate(m, s)
	m.Finish()
	return m, err
}

// compareMap checks that the map of some parts gives what the restorer writes. If that
// refuses them, the map must only not panic. Its errors are never refusals.
func compareMap(f Format, pieces []piece, restores bool) error {
	for _, p := range pieces {
		// No container gives such parts.
		if p.isFrame() && (p.info.Check() != nil || int64(len(p.data)) > p.info.Bytes()) || !p.isFrame() && len(p.data) == 0 {
			return nil
		}
	}
	m, err := (&pieceStore{pieces: pieces}).locate(f)
	if errors.Is(err, sourcemap.ErrInOrder) {
		return nil
	}
	if !restores {
		if err == nil {
			size := min(m.End(), 1<<20)
			m.ReadAt(make([]byte, size), 0)
			m.ReadAt(make([]byte, size), m.End()-size)
		}
		return nil
	}
	var want bytes.Buffer
	w, _ := Restore(&want, f)
	if err := errors.Join(err, m.Lost, feed(w, pieces, 64)); err != nil {
		return fmt.Errorf("placing a file that restores: %v", err)
	}
	if m.End() != int64(want.Len()) {
		return fmt.Errorf("the map has %d bytes, and the restored file %d", m.End(), want.Len())
	}
	return compareRanges(m, want.Bytes())
}

// compareRanges reads random ranges on two goroutines, and then all bytes.
func compareRanges(m *sourcemap.Map, want []byte) error {
	compare := func(start, end int) error {
		got := make([]byte, end-start)
		if _, err := m.ReadAt(got, int64(start)); err != nil || !bytes.Equal(got, want[start:end]) {
			return fmt.Errorf("the map gives other bytes from %d to %d of %d (error %v)", start, end, len(want), err)
		}
		return nil
	}
	var errs [2]error
	var readers sync.WaitGroup
	for i := range errs {
		readers.Add(1)
		go func() {
			defer readers.Done()
			rng := seeded(uint64(i))
			for range 4 {
				start := rng.IntN(len(want) + 1)
				errs[i] = errors.Join(errs[i], compare(start, min(len(want), start+rng.IntN(1<<rng.IntN(18)))))
			}
		}()
	}
	readers.Wait()
	return errors.Join(errs[0], errs[1], compare(0, len(want)))
}
