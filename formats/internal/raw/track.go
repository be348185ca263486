package raw

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// A track is some of the bytes around samples, as many for each frame. They are
// cut into pages. Each page is guessed from the same page of the two frames before,
// and has an Extra only if the guess is wrong. So steady headers and padding cost
// nothing at all, however many frames there are.
type track struct {
	kind byte  // of its Extras
	size int64 // for each frame
	lag  int   // the bytes that each line has in it
	used bool  // it has had an Extra; until then it is all zeros

	number int64 // of the page in hand
	pages  [rememberedPages]page
}

const (
	pageSize = 256 << 10
	// Later pages have no past, which bounds the memory: their guess is zeros.
	rememberedPages = 8
)

// page is what a track remembers of one.
type page struct {
	mode         byte
	last, before []byte // its bytes in the last frame, and in the one before that
}

// The modes are ways to guess. A page keeps its mode until an Extra changes it.
const (
	guessZeros = iota
	guessLast
	guessBefore // as for the two buffers that a camera fills in turn
	// These take the page for one long number, which goes on changing as it did.
	// That holds for any counters in it, wherever they lie and whatever their steps.
	guessLittleEndian
	guessBigEndian
	modes

	// byLines is added to the mode in an Extra whose bytes are differences from
	// those a line before.
	byLines = 8
)

// tracksOf returns the two tracks of a frame. The first has its gap, and then for
// each line a last group that is not full, and the padding if a line follows. The
// second has the unused bits of each whole group.
func tracksOf(g *rawspec.Geometry) (between, unused track) {
	lag := g.End.Stored + g.Padding
	between = track{kind: rawspec.KindBetween, size: g.FrameHeader + g.Lines*lag, lag: int(lag)}
	unused.kind = rawspec.KindUnused
	if g.Packing.Unused() != 0 {
		unused.size = g.Lines * (g.Line.Unpacked / g.Group.Unpacked)
	}
	return between, unused
}

// length returns the size of the page in hand.
func (t *track) length() int { return int(min(t.size-t.number*pageSize, pageSize)) }

func (t *track) hasPast() bool { return t.number < rememberedPages }

func (t *track) mode() byte {
	if !t.hasPast() {
		return guessZeros
	}
	return t.pages[t.number].mode
}

// guess returns the guess of a mode at the page in hand, in dst's storage.
func (t *track) guess(dst []byte, mode byte) []byte {
	dst = buffer.Resize(dst, t.length())
	if mode == guessZeros || !t.hasPast() {
		clear(dst)
		return dst
	}
	switch p := t.past(); mode {
	case guessLast:
		copy(dst, p.last)
	case guessBefore:
		copy(dst, p.before)
	default:
		extrapolate(dst, p.last, p.before, mode == guessBigEndian)
	}
	return dst
}

func (t *track) past() *page {
	p := &t.pages[t.number]
	if p.last == nil {
		p.last, p.before = make([]byte, t.length()), make([]byte, t.length())
	}
	return p
}

// remember notes what the page in hand held, and moves on to the next.
func (t *track) remember(content []byte, mode byte) {
	if t.hasPast() && t.used {
		p := t.past()
		p.mode, p.last, p.before = mode, append(p.before[:0], content...), p.last
	}
	t.number++
}

// extrapolate sets the number dst to last + (last - before), and lets it wrap.
func extrapolate(dst, last, before []byte, bigEndian bool) {
	var borrow, carry uint64
	next := func(a, b uint64) (v uint64) {
		v, borrow = bits.Sub64(a, b, borrow)
		v, carry = bits.Add64(a, v, carry)
		return v
	}
	n, odd := len(dst), len(dst)%8
	var a, b [8]byte // for the odd bytes, which are the most significant
	if be := binary.BigEndian; bigEndian {
		for i := n - 8; i >= 0; i -= 8 {
			be.PutUint64(dst[i:], next(be.Uint64(last[i:]), be.Uint64(before[i:])))
		}
		copy(a[8-odd:], last)
		copy(b[8-odd:], before)
		be.PutUint64(a[:], next(be.Uint64(a[:]), be.Uint64(b[:])))
		copy(dst, a[8-odd:])
		return
	}
	le := binary.LittleEndian
	for i := 0; i < n-odd; i += 8 {
		le.PutUint64(dst[i:], next(le.Uint64(last[i:]), le.Uint64(before[i:])))
	}
	copy(a[:], last[n-odd:])
	copy(b[:], before[n-odd:])
	le.PutUint64(a[:], next(le.Uint64(a[:]), le.Uint64(b[:])))
	copy(dst[n-odd:], a[:])
}
