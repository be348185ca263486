package raw

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// A track is one kind of the bytes around a frame's samples, such as its header and
// padding, joined together. It has the same size in every frame, and is cut into
// segments. Each segment is guessed from the same segment of the two frames before,
// and has an Extra only if the guess is wrong. So steady headers and padding cost
// nothing at all, however many frames there are.
type track struct {
	kind byte  // of its Extras
	size int64 // for each frame
	lag  int   // the bytes that each line adds to the track
	used bool  // it has had an Extra; until then it is all zeros

	number   int64 // of the current segment
	segments [rememberedSegments]segment
}

const (
	segmentSize = 256 << 10
	// Only the first segments of a track are remembered, which bounds the memory.
	// The guess for a later one is always zeros.
	rememberedSegments = 8
)

// segment is what a track remembers of one segment from earlier frames.
type segment struct {
	mode         byte
	last, before []byte // its bytes in the last frame, and in the one before that
}

// The modes are ways to guess. A segment's mode stays the same until an Extra changes it.
const (
	guessZeros = iota
	guessLast
	guessBefore // as for the two buffers that a camera fills in turn
	// These two read the segment as one long number, and guess that it grows by as much
	// as it did last time. That predicts any counters in it, wherever they lie and
	// whatever their steps.
	guessLittleEndian
	guessBigEndian
	modes

	// byLines is added to the mode in an Extra whose bytes are differences from
	// those a line before.
	byLines = 8
)

// tracksOf returns the two tracks of a frame. between starts with the gap before the
// frame. For each line it then has the last group, if that is not full, and the
// padding, if another line follows. unused has the unused bits of each whole group.
func tracksOf(g *rawspec.Geometry) (between, unused track) {
	lag := g.End.Stored + g.Padding
	between = track{kind: rawspec.KindBetween, size: g.FrameHeader + g.Lines*lag, lag: int(lag)}
	unused.kind = rawspec.KindUnused
	if g.Packing.Unused() != 0 {
		unused.size = g.Lines * (g.Line.Unpacked / g.Group.Unpacked)
	}
	return between, unused
}

// length returns the size of the current segment.
func (t *track) length() int { return int(min(t.size-t.number*segmentSize, segmentSize)) }

// hasPast reports whether the current segment is one of those that are remembered.
func (t *track) hasPast() bool { return t.number < rememberedSegments }

func (t *track) mode() byte {
	if !t.hasPast() {
		return guessZeros
	}
	return t.segments[t.number].mode
}

// guess returns a mode's guess at the current segment, in dst's storage.
func (t *track) guess(dst []byte, mode byte) []byte {
	dst = buffer.Resize(dst, t.length())
	if mode == guessZeros || !t.hasPast() {
		clear(dst)
		return dst
	}
	p := t.past()
	switch mode {
	case guessLast:
		copy(dst, p.last)
	case guessBefore:
		copy(dst, p.before)
	default:
		extrapolate(dst, p.last, p.before, mode == guessBigEndian)
	}
	return dst
}

func (t *track) past() *segment {
	p := &t.segments[t.number]
	if p.last == nil {
		p.last, p.before = make([]byte, t.length()), make([]byte, t.length())
	}
	return p
}

// remember notes what the current segment held, and moves on to the next.
func (t *track) remember(content []byte, mode byte) {
	if t.hasPast() && t.used {
		p := t.past()
		p.mode = mode
		p.last, p.before = append(p.before[:0], content...), p.last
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
	n := len(dst)
	odd := len(dst) % 8
	var a, b [8]byte // for the odd bytes, which are the most significant
	if bigEndian {
		be := binary.BigEndian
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
