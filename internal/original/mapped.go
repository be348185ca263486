package original

import (
	"cmp"
	"io"
	"runtime"
	"sync"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// mapped reads a source through its map, and spreads the work over the cores.
//
// The unit of that work is a chunk. Chunk k starts near k × chunkBytes, at the start of a
// piece that is decoded as one, so that as a rule no two chunks need the same band. A chunk
// is empty where a piece is longer than chunkBytes.
type mapped struct {
	*sourcemap.Map
	size int64

	running sync.WaitGroup // the goroutines that read ahead
	mu      sync.Mutex
	runs    [8]run // the most recent first
}

// A run is reads that have followed each other through the source.
type run struct {
	end   int64 // where the furthest of them ended
	bytes int64 // how much they have read
	ahead int64 // the first chunk that has not been started for them
	spent int64 // the first chunk that has not been forgotten behind them
}

const (
	chunkBytes = 512 << 10
	// mostPiece is the furthest that the start of a chunk moves back to that of a piece.
	mostPiece = 8 << 20
	// disorder is how far from the end of a run a read may start and still belong to it.
	// A kernel sends the reads of one program side by side, so they overtake each other.
	disorder = 1 << 20
	// A run is read ahead by at most this share of what it has read, so that one who wants
	// a single frame pays for little else.
	aheadShare = 8
)

func (m *mapped) stop() { m.running.Wait() }

// start returns where a chunk starts.
func (m *mapped) start(chunk int64) int64 {
	if chunk > (m.size-1)/chunkBytes {
		return m.size
	}
	nominal := chunk * chunkBytes
	if start := m.PieceStart(nominal); nominal-start <= mostPiece {
		return start
	}
	return nominal
}

// chunkAt returns the chunk that holds a byte of the source, and where it starts and ends.
func (m *mapped) chunkAt(offset int64) (chunk, start, end int64) {
	chunk = offset / chunkBytes
	start = m.start(chunk)
	for end = m.start(chunk + 1); end <= offset; end = m.start(chunk + 1) {
		chunk++
		start = end
	}
	return chunk, start, end
}

func (m *mapped) key(chunk int64) sourcemap.Key { return sourcemap.Key{Owner: m, Number: chunk} }

func (m *mapped) ReadAt(p []byte, offset int64) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	m.follow(offset, offset+int64(len(p)))
	if len(p) >= 4*chunkBytes {
		n = m.readOnAllCores(p, offset)
	}
	for n < len(p) && err == nil {
		var got int
		got, err = m.readInChunk(p[n:], offset+int64(n))
		n += got
	}
	return n, err
}

// readInChunk fills p, but stops at the end of the chunk that holds offset.
func (m *mapped) readInChunk(p []byte, offset int64) (int, error) {
	chunk, start, end := m.chunkAt(offset)
	p = p[:min(int64(len(p)), end-offset)]
	if m.Cache.Peek(m.key(chunk), func(bytes []byte) { copy(p, bytes[offset-start:]) }) {
		return len(p), nil
	}
	return m.Map.ReadAt(p, offset)
}

// readOnAllCores fills p, a chunk on each core at a time. It returns how many bytes precede
// the first chunk that failed. The caller reads on from there, and so meets the failure.
func (m *mapped) readOnAllCores(p []byte, offset int64) int {
	end := offset + int64(len(p))
	var mu sync.Mutex
	next := offset // where the next chunk starts
	sound := end   // where the first chunk that failed starts
	claim := func() (from, to int64) {
		mu.Lock()
		defer mu.Unlock()
		from = next
		if next < sound {
			_, _, next = m.chunkAt(next)
		}
		return from, min(next, end)
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(p)/chunkBytes) {
		workers.Go(func() {
			for from, to := claim(); from < to; from, to = claim() {
				if !m.tryChunk(p[from-offset:to-offset], from) {
					mu.Lock()
					sound = min(sound, from)
					mu.Unlock()
				}
			}
		})
	}
	workers.Wait()
	return int(sound - offset)
}

// tryChunk reports whether readInChunk fills p. No caller could recover a panic on this
// goroutine, so that counts as a failure too.
func (m *mapped) tryChunk(p []byte, offset int64) (ok bool) {
	defer func() { _ = recover() }()
	n, _ := m.readInChunk(p, offset)
	return n == len(p)
}

// follow notes a read. If that continues a run, it starts the chunks ahead, and forgets
// those that lie behind.
func (m *mapped) follow(offset, end int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	r := m.runFor(offset)
	r.end = max(r.end, end)
	earned := r.bytes / aheadShare
	r.bytes += end - offset
	if earned < chunkBytes/2 {
		return
	}
	for ; r.spent < r.ahead && m.start(r.spent+1) <= offset-disorder/2; r.spent++ {
		m.Cache.Forget(m.key(r.spent))
	}
	current, start, chunkEnd := m.chunkAt(end - 1)
	r.ahead = max(r.ahead, current+1)
	window := int64(2*runtime.GOMAXPROCS(0)) * max(chunkEnd-start, chunkBytes)
	limit := min(m.size, r.end+min(earned, window))
	for from := m.start(r.ahead); from < limit; r.ahead++ {
		to := m.start(r.ahead + 1)
		if from < to && !m.readAhead(r.ahead, from, to) {
			return
		}
		from = to
	}
}

// runFor returns the run that a read at offset continues, or else a new one.
func (m *mapped) runFor(offset int64) *run {
	found := run{end: offset, spent: offset / chunkBytes}
	place := len(m.runs) - 1
	for i, r := range m.runs {
		// Small steps through the source, as from header to header, are no run.
		if r.bytes > 0 && max(offset-r.end, r.end-offset) <= min(r.bytes, disorder) {
			found = r
			place = i
			break
		}
	}
	copy(m.runs[1:], m.runs[:place])
	m.runs[0] = found
	return &m.runs[0]
}

// readAhead starts to make a chunk, and reports whether the cache had room for that.
func (m *mapped) readAhead(chunk, start, end int64) bool {
	return m.Cache.Start(m.key(chunk), end-start, &m.running, func(dst []byte) ([]byte, error) {
		dst = buffer.Resize(dst, int(end-start))
		if n, err := m.Map.ReadAt(dst, start); n < len(dst) {
			return dst, cmp.Or(err, io.ErrUnexpectedEOF)
		}
		return dst, nil
	})
}
