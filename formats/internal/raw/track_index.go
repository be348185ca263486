package raw

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"sort"
	"sync"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// trackIndex gives the bytes of a track in any turn. Segments do not depend on each other,
// so each has a history of its own.
type trackIndex struct {
	track     track
	parts     *place.Cursor
	histories map[int64]*history // by the segment's number; a segment without one is zeros
}

func newTrackIndex(parts *place.Cursor, t track) *trackIndex {
	return &trackIndex{track: t, parts: parts, histories: map[int64]*history{}}
}

// add notes an Extra of the track, which has size bytes.
func (x *trackIndex) add(turn int64, part int, size int64) error {
	head, err := x.parts.ReadPart(part, 1, min(size, 1+binary.MaxVarintLen64))
	if err != nil {
		return err
	}
	defer place.Release(head)
	r := fields.Reader{Rest: head}
	number := r.Int64(math.MaxInt32)
	bodyAt := 1 + len(head) - len(r.Rest)
	if r.Bad || int64(bodyAt) == size || number*segmentSize >= x.track.size {
		return errSegment
	}
	h := x.histories[number]
	if h == nil {
		h = &history{index: x, number: number, interval: 1}
		length := min(x.track.size-number*segmentSize, segmentSize)
		h.turns = x.parts.Made(math.MaxInt64/2, length, func(dst []byte, offset int64) error {
			return h.decode(dst, offset/length)
		})
		x.histories[number] = h
	} else if h.changes[len(h.changes)-1].turn == turn {
		return errSegment
	}
	h.changes = append(h.changes, change{turn, part, bodyAt})
	return nil
}

// turnOf is an io.ReaderAt of a track in one turn.
type turnOf struct {
	*trackIndex
	turn int64
}

// isUsed reports whether the track may be other than zeros.
func (x *trackIndex) isUsed() bool { return len(x.histories) > 0 }

func (t turnOf) ReadAt(p []byte, offset int64) (n int, _ error) {
	for n < len(p) {
		at := offset + int64(n)
		number, inSegment := at/segmentSize, at%segmentSize
		piece := p[n:][:min(int64(len(p)-n), segmentSize-inSegment)]
		length := min(t.track.size-number*segmentSize, segmentSize)
		if h := t.histories[number]; h == nil {
			clear(piece)
		} else if _, err := h.turns.ReadAt(piece, t.turn*length+inSegment); err != nil {
			return n, err
		}
		n += len(piece)
	}
	return n, nil
}

// change is an Extra of a segment.
type change struct {
	turn   int64
	part   int
	bodyAt int // in the Extra
}

// checkpointBytes is about the most memory that the checkpoints of one segment take.
const checkpointBytes = 2 << 20

// history is one segment through all turns. Its bytes in a turn follow from those of the
// turns before, so it keeps checkpoints from which to catch up.
type history struct {
	index   *trackIndex
	number  int64
	changes []change
	turns   io.ReaderAt // the segment's bytes, turn after turn

	mu          sync.Mutex
	state       segment // before the turn next
	next        int64
	checkpoints []segment // the state before every turn that is a multiple of interval
	interval    int64
}

func (s segment) clone() segment {
	return segment{s.mode, bytes.Clone(s.last), bytes.Clone(s.before)}
}

// decode fills dst with the segment's bytes in a turn.
func (h *history) decode(dst []byte, turn int64) error {
	d := &trackDecoder{track: h.index.track}
	d.used = true
	if h.number >= rememberedSegments {
		err := h.decodeTurn(d, turn)
		copy(dst, d.content)
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	nearest := min(turn/h.interval, int64(len(h.checkpoints)-1))
	if h.next > turn || h.next < nearest*h.interval {
		h.state = h.checkpoints[nearest].clone()
		h.next = nearest * h.interval
	}
	for ; h.next <= turn; h.next++ {
		h.keepCheckpoint(len(dst))
		d.segments[h.number] = h.state
		if err := h.decodeTurn(d, h.next); err != nil {
			return err
		}
		h.state = d.segments[h.number]
	}
	copy(dst, d.content)
	return nil
}

// keepCheckpoint adds a checkpoint if one is due. When there are too many for a segment of
// that length, it drops every other one.
func (h *history) keepCheckpoint(length int) {
	if h.next != int64(len(h.checkpoints))*h.interval {
		return
	}
	h.checkpoints = append(h.checkpoints, h.state.clone())
	const overhead = 64
	if len(h.checkpoints) <= max(4, checkpointBytes/(2*length+overhead)) {
		return
	}
	var thinned []segment
	for i := 0; i < len(h.checkpoints); i += 2 {
		thinned = append(thinned, h.checkpoints[i])
	}
	h.checkpoints = thinned
	h.interval *= 2
}

// decodeTurn has d decode the segment, with its Extra of that turn if it has one.
func (h *history) decodeTurn(d *trackDecoder, turn int64) error {
	d.number = h.number
	i := sort.Search(len(h.changes), func(i int) bool { return h.changes[i].turn >= turn })
	if i == len(h.changes) || h.changes[i].turn != turn {
		return d.decode(nil)
	}
	extra, err := sourcemap.Extra(h.index.parts.Store, h.changes[i].part)
	if err != nil {
		return err
	}
	return d.decode(extra[h.changes[i].bodyAt:])
}
