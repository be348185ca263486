package sourcemap

import (
	"cmp"
	"io"
	"slices"
	"sort"

	"github.com/rmimg/rmimg/frame"
)

// A span is the source's bytes from start up to end, which are those of from at offset on.
type span struct {
	start, end int64
	from       io.ReaderAt
	offset     int64
}

// Map lists where each byte of a source comes from. Add spans in any order, and then call
// Finish. From then on it is safe for concurrent use.
type Map struct {
	Cache *Cache // for what spans make
	// Size is that of the source, if the file records it reliably, and else 0.
	Size int64
	// Held is the memory that the readers of its spans hold outside the Cache. A Builder adds
	// to it.
	Held  int64
	spans []span
	// Lost is why bytes that no span covers are missing. A Builder sets it if it passes over
	// a damaged part.
	Lost error
}

// Add says that the size bytes at start are those of from, at offset on. from must be safe
// for concurrent use. Where spans overlap they agree, and the one that starts first counts.
// A file may have millions of strips, so one reader should stand for a regular run of them.
func (m *Map) Add(start, size int64, from io.ReaderAt, offset int64) {
	if size > 0 {
		m.spans = append(m.spans, span{start, start + size, from, offset})
	}
}

// AddPart says that the size bytes at start are those of a part, at offset on.
func (m *Map) AddPart(start, size int64, s Store, number int, offset int64) {
	m.Add(start, size, partReader{s, number}, offset)
}

// AddMade says that the size bytes at start are made all at once by build, which appends
// them to dst. They stay in the Cache, so size should be at most a few mebibytes.
func (m *Map) AddMade(start, size int64, build func(dst []byte) ([]byte, error)) {
	m.Add(start, size, &made{m.Cache, size, build}, 0)
}

type made struct {
	cache *Cache
	size  int64
	build func(dst []byte) ([]byte, error)
}

func (r *made) ReadAt(p []byte, offset int64) (int, error) {
	err := r.cache.Read(Key{Owner: r}, p, offset, func(dst []byte) ([]byte, error) {
		dst, err := r.build(dst)
		if err == nil && int64(len(dst)) != r.size {
			err = frame.Damaged("%d bytes of the source were made where %d belong", len(dst), r.size)
		}
		return dst, err
	})
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

// Finish puts the spans in order, and trims those that overlap.
func (m *Map) Finish() {
	slices.SortStableFunc(m.spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	trimmed := m.spans[:0]
	covered := int64(0)
	for _, s := range m.spans {
		if s.end <= covered {
			continue
		}
		overlap := max(covered-s.start, 0)
		s.start += overlap
		s.offset += overlap
		trimmed = append(trimmed, s)
		covered = s.end
	}
	m.spans = trimmed
}

// End returns where the last span ends.
func (m *Map) End() int64 {
	if len(m.spans) == 0 {
		return 0
	}
	return m.spans[len(m.spans)-1].end
}

// SpanBytes is about the memory that one span takes.
const SpanBytes = 128

// Bytes returns about how much memory the spans take, with what they refer to.
func (m *Map) Bytes() int64 { return m.Held + SpanBytes*int64(len(m.spans)) }

// PieceStart returns the first byte of the piece that is decoded or made together with the
// byte at offset. If the Map cannot tell, that is offset itself.
func (m *Map) PieceStart(offset int64) int64 {
	i := sort.Search(len(m.spans), func(i int) bool { return m.spans[i].end > offset })
	if i == len(m.spans) || m.spans[i].start > offset {
		return offset
	}
	s := &m.spans[i]
	from, hasPieces := s.from.(pieced)
	if !hasPieces {
		return offset
	}
	at := s.offset + offset - s.start
	return max(s.start, offset-(at-from.PieceStart(at)))
}

// pieced is a reader that makes its bytes a piece at a time. See Map.PieceStart.
type pieced interface{ PieceStart(offset int64) int64 }

func (r *made) PieceStart(int64) int64 { return 0 }

// ReadAt implements io.ReaderAt for a range that lies inside the source. Bytes that no span
// covers are damage, so a Map is itself a reader that a span of another Map can come from.
func (m *Map) ReadAt(p []byte, offset int64) (n int, _ error) {
	i := sort.Search(len(m.spans), func(i int) bool { return m.spans[i].end > offset })
	for ; n < len(p); i++ {
		at := offset + int64(n)
		if i == len(m.spans) || m.spans[i].start > at {
			return n, cmp.Or(m.Lost, frame.Damaged("no record makes byte %d of the source", at))
		}
		s := &m.spans[i]
		piece := p[n:][:min(int64(len(p)-n), s.end-at)]
		got, err := s.from.ReadAt(piece, s.offset+at-s.start)
		n += got
		if got < len(piece) {
			return n, err
		}
	}
	return n, nil
}
