package band

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/sparse"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/tile"
)

// A listing is a band that has been coded as strips.
type listing struct {
	head, body []byte
	sparse.Tally
}

func (l *listing) size() int { return len(l.head) + len(l.body) }

// listEncoder codes a band as strips.
type listEncoder struct {
	strips      sparse.Encoder
	best, other listing
	sums        []byte
	joined      []byte
}

// appendListedOrTiled is AppendAfter where a band may be listed.
func (e *Encoder) appendListedOrTiled(head, body []byte, f, previous frame.Frame, s effort.Settings) (newHead, newBody []byte) {
	l := e.listingOf(f, s)
	if l == nil {
		return e.appendTiled(head, body, f, previous, s)
	}
	if !l.beatsTiles(f.Info, previous.Pix != nil || s.Modelled) {
		start := len(head)
		head, body = e.appendTiled(head, body, f, previous, s)
		// Tiles are quicker to decode than many misses, so each must save a little.
		price := (l.Events + l.Spans) / 32
		if s.Modelled {
			price = 0
		}
		if len(head)-start+len(body) <= l.size()+price {
			return head, body
		}
		head = head[:start]
	}
	return append(head, l.head...), append(body[:0], l.body...)
}

// beatsTiles reports whether a listing is so clearly the smaller that tiles need no trial.
// strongTiles says that they could use the frame before, or a model.
func (l *listing) beatsTiles(info frame.Info, strongTiles bool) bool {
	blocks := newLayout(info, 1)
	// A wide palette leaves one tile for each channel of a block.
	if l.size() <= blocks.across*blocks.down*info.Channels*(tile.MinSize+1) {
		return true
	}
	if strongTiles {
		return false
	}
	samples := info.Width * info.Height * info.Channels
	misses := l.Events + l.Spans
	// Tiles are good at values that vary, and at misses that lie close together.
	plain := l.OddEvents+l.FreeSpans <= misses/8
	scattered := l.Events == 0 || 8*l.size() >= 5*misses
	return plain && scattered && misses <= samples/24
}

// isTerraced reports whether a band has many edges that often meet, as the steps of a depth
// map do. Tiles code those in fewer bytes, and in a tenth of the time that a listing takes.
func isTerraced(s sparse.Survey) bool {
	return 8*s.Changes > s.Samples && 4*s.Lone < s.Changes && 20*s.Busy > s.Changes
}

// listingOf returns the band as strips, or nil if a probe finds it unfit.
func (e *Encoder) listingOf(f frame.Frame, s effort.Settings) *listing {
	if f.Width*f.Channels > sparse.MaxSamples {
		return nil
	}
	survey, calm := sparse.Probe(f)
	if !calm || 100*survey.Changes > s.ListedChanges*survey.Samples || 16*survey.Busy > survey.Samples {
		return nil
	}
	if isTerraced(survey) && !s.Modelled {
		return nil
	}
	if e.lists == nil {
		e.lists = new(listEncoder)
	}
	l := e.lists
	if survey.Changes >= 8 && 8*survey.Lone < survey.Changes {
		// The edge of a detector's gap can look like labels, until counts make most spans free.
		fits := l.list(&l.best, f, sparse.Labels)
		if fits && 4*l.best.FreeSpans <= l.best.Spans {
			return &l.best
		}
		return l.better(fits, f, sparse.Counts)
	}
	fits := l.list(&l.best, f, sparse.Counts)
	// Edges that move are a sign of labels. Those of colours show as free spans until they are joined.
	moved := l.best.Spans - l.best.FreeSpans
	if canJoin(f.Info) {
		moved = l.best.Spans
	}
	if fits && 16*moved <= l.best.Events {
		return &l.best
	}
	return l.better(fits, f, sparse.Labels)
}

// better tries a second style, and returns the smaller listing that fits, if any. fits says
// whether l.best does.
func (l *listEncoder) better(fits bool, f frame.Frame, style sparse.Style) *listing {
	if l.list(&l.other, f, style) && (!fits || l.other.size() < l.best.size()) {
		return &l.other
	}
	if fits {
		return &l.best
	}
	return nil
}

// list codes f into to. It reports false if a strip is too large, or the band is no
// smaller than half its samples.
func (l *listEncoder) list(to *listing, f frame.Frame, style sparse.Style) bool {
	mostRows := sparse.MaxSamples / (f.Width * f.Channels)
	mostBytes := f.Bytes() / 2
	to.head = append(to.head[:0], moreFlag, listedFlag)
	if canJoin(f.Info) && style == sparse.Labels {
		to.head = append(to.head, 1)
		joined := joinedLike(f, &l.joined)
		join(joined, f)
		f = joined
	} else if canJoin(f.Info) {
		to.head = append(to.head, 0)
	}
	to.body = to.body[:0]
	l.sums = l.sums[:0]
	l.strips.Tally = sparse.Tally{}
	for top := 0; top < f.Height; {
		start := len(to.body)
		var rows int
		to.body, rows = l.strips.Append(to.body, f.Crop(0, top, f.Width, min(mostRows, f.Height-top)), style)
		strip := to.body[start:]
		if len(strip) > sparse.MaxBytes || int64(to.size()) > mostBytes {
			return false
		}
		to.head = binary.AppendUvarint(to.head, uint64(rows))
		to.head = binary.AppendUvarint(to.head, uint64(len(strip)))
		l.sums = checksum.Append(l.sums, strip)
		top += rows
	}
	to.head = append(to.head, l.sums...)
	to.Tally = l.strips.Tally
	return true
}
