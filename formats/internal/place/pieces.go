package place

import (
	"io"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// pieceBytes is about how much is made at once.
const pieceBytes = 128 << 10

// A Maker fills dst with the bytes that start at offset. Several may run at once.
type Maker func(dst []byte, offset int64) error

// AddMade places size bytes that fill makes when they are read. It is asked for whole
// units of so many bytes, except where the bytes end.
func (c *Cursor) AddMade(size, unit int64, fill Maker) {
	if size == 0 {
		return
	}
	r := &pieces{cache: c.m.Cache, size: size, pieceSize: max(1, pieceBytes/unit) * unit, fill: fill}
	r.isCheap = unit < size
	c.Add(r, 0, size)
}

// Made returns a reader of size bytes, which fill makes in pieces of exactly pieceSize
// bytes, or of all that are left. The pieces stay in the Cache.
func (c *Cursor) Made(size, pieceSize int64, fill Maker) io.ReaderAt {
	return &pieces{cache: c.m.Cache, size: size, pieceSize: pieceSize, fill: fill}
}

type pieces struct {
	cache           *sourcemap.Cache
	size, pieceSize int64
	fill            Maker
	// isCheap says that a piece which is read whole is made in place, and not cached.
	isCheap bool
}

func (r *pieces) ReadAt(p []byte, offset int64) (n int, _ error) {
	for n < len(p) {
		at := offset + int64(n)
		if at >= r.size {
			return n, io.EOF
		}
		start := at - at%r.pieceSize
		end := min(start+r.pieceSize, r.size)
		wanted := p[n:][:min(int64(len(p)-n), end-at)]
		if err := r.readPiece(wanted, at, start, end); err != nil {
			return n, err
		}
		n += len(wanted)
	}
	return n, nil
}

// readPiece fills p with the bytes from at on, which lie in the piece from start up to end.
func (r *pieces) readPiece(p []byte, at, start, end int64) error {
	if r.isCheap && int64(len(p)) == end-start {
		return r.fill(p[:len(p):len(p)], start)
	}
	return r.cache.Read(sourcemap.Key{Owner: r, Piece: start}, p, at-start, func(dst []byte) ([]byte, error) {
		dst = buffer.Resize(dst, int(end-start))
		return dst, r.fill(dst, start)
	})
}

// PieceStart serves sourcemap.Map.PieceStart.
func (r *pieces) PieceStart(offset int64) int64 { return offset - offset%r.pieceSize }
