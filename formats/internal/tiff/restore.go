package tiff

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Limits on the pages that wait for their frames.
const (
	maxWaitingPages = 1 << 16
	maxWaitingBytes = 64 << 20
)

// waitingPage is a page whose frame has not come.
type waitingPage struct {
	*page   // nil for a copy
	replay  bool
	list    []byte // its block records, joined
	padding span   // in restorer.pads
}

type restorer struct {
	rowWriter
	size   int64 // of the skeleton so far
	ended  bool
	isCopy bool // the current frame is not to be written

	waiting      []waitingPage
	waitingBytes int
	pads         stream.Scratch

	free, room int64 // the room that the records offer, and the most that the frames justify
}

// output takes the pieces of a file in any order, as stream.Output does.
type output interface {
	Put(p []byte, off int64) error
	PutZeros(n, off int64) error
	Finish(size int64) error
	Close()
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer { return newRestorer(stream.NewOutput(w)) }

func newRestorer(out output) *restorer {
	return &restorer{rowWriter: rowWriter{out: out, placer: placer{out: out}, replayer: replayer{out: out}}}
}

// Replays reports whether an Extra announces a replayed page. Its recipes, and
// the places of its blocks, fit only the samples that it had.
func Replays(extra []byte) (found bool) {
	_ = eachRecord(extra, func(kind byte, _ []byte) error { // the restorer reports a bad one
		found = found || kind == recordReplay
		return nil
	})
	return found
}

func (r *restorer) Extra(p []byte) error {
	return eachRecord(p, func(kind byte, body []byte) error {
		switch {
		case kind <= recordEnd:
			return r.skeletonRecord(kind, body)
		case kind == recordRecipes, kind == recordReady:
			return r.recipeRecord(kind, body)
		}
		return r.pageRecord(kind, body)
	})
}

func eachRecord(p []byte, take func(kind byte, body []byte) error) error {
	for len(p) > 0 {
		kind, n := p[0], numberReader{rest: p[1:]}
		size := n.next(frame.MaxExtra)
		if n.err != nil || size > int64(len(n.rest)) {
			return badRecord("is cut short")
		}
		if err := take(kind, n.rest[:size]); err != nil {
			return err
		}
		p = n.rest[size:]
	}
	return nil
}

func (r *restorer) skeletonRecord(kind byte, p []byte) error {
	at, n := r.size, numberReader{rest: p}
	switch {
	case r.ended:
		return badRecord("follows the end of the file")
	case kind == recordSteps:
		p, err := parseSteps(p)
		if err != nil {
			return err
		}
		return r.skeletonRecord(recordKeep, p)
	case kind == recordKeep:
		r.size += int64(len(p))
		return r.out.Put(p, at)
	case kind == recordSkip:
		r.size += n.next(max(0, maxOffset-at))
	case kind == recordFree && len(r.placer.space.free) < 4*maxSpans:
		r.size += n.next(max(0, maxOffset-at))
		r.placer.space.free, r.free = append(r.placer.space.free, span{at, r.size}), r.free+r.size-at
	case kind == recordEnd:
		r.ended, r.placer.space.end, r.encoder.tight = true, r.size, r.free > 0
	default:
		return badRecord("is of an unknown kind, or one too many")
	}
	return n.finish()
}

func (r *restorer) recipeRecord(kind byte, p []byte) error {
	if kind == recordRecipes {
		_, err := r.replayer.recipes.queue.Write(p)
		return err
	}
	n := numberReader{rest: p}
	r.replayer.ready += n.next(maxOffset - r.replayer.ready)
	if err := n.finish(); err != nil {
		return err
	}
	return r.replayer.catchUp()
}

func (r *restorer) pageRecord(kind byte, p []byte) error {
	if kind == recordPage || kind == recordReplay || kind == recordCopy && len(p) == 0 {
		if len(r.waiting) == maxWaitingPages {
			return badRecord("comes too far ahead of its frame")
		}
		if len(r.waiting) == 0 {
			r.pads.Reset()
		}
		next := waitingPage{replay: kind == recordReplay, padding: span{r.pads.Len(), r.pads.Len()}}
		var err error
		if kind != recordCopy {
			next.page, err = parsePage(kind, p)
		}
		r.waiting = append(r.waiting, next)
		return err
	}
	if kind > recordPadding || len(r.waiting) == 0 || r.waiting[len(r.waiting)-1].page == nil {
		return badRecord("is of an unknown kind, or belongs to no page")
	}
	last := &r.waiting[len(r.waiting)-1]
	if kind == recordPadding {
		last.padding.end += int64(len(p))
		_, err := r.pads.Write(p)
		return err
	}
	if r.waitingBytes += len(p); r.waitingBytes > maxWaitingBytes {
		return badRecord("lists too many strips or tiles")
	}
	last.list = append(last.list, p...)
	return nil
}

func (r *restorer) Frame(info frame.Info) error {
	if len(r.waiting) == 0 {
		return frame.Damaged("a frame has no stored TIFF page")
	}
	next := r.waiting[0]
	r.waiting[0] = waitingPage{}
	r.waiting, r.waitingBytes = r.waiting[1:], r.waitingBytes-len(next.list)

	p := next.page
	if r.isCopy = p == nil; r.isCopy {
		return nil
	}
	p.Info = info
	if err := p.check(); err != nil {
		return err
	}
	if info.Encoding != p.encoding() {
		return frame.Damaged("a frame does not match its stored TIFF page")
	}
	if err := p.parseBlocks(next.list); err != nil {
		return err
	}
	var padding io.ReaderAt
	switch n := next.padding.len(); {
	case p.stale && (n > 0 || !p.mayBeStale()):
		return badRecord("takes padding from where there is none")
	case next.replay && n == 0:
		return r.startReplayed(p)
	case p.compressed() && !r.ended:
		return badRecord("for a compressed page comes before the end of the file")
	case p.compressed() && n == 0:
		r.room = min(r.room+p.room(), maxOffset)
		return r.startRecoded(p)
	case !p.compressed() && n > 0 && n == p.paddingBytes():
		padding = io.NewSectionReader(&r.pads, next.padding.start, n)
	case n > 0 || !p.mostlySamples() && p.paddingBytes() > 0:
		return badRecord("holds the wrong amount of padding")
	}
	r.startPlain(p, padding)
	return nil
}

func (r *restorer) Rows(p []byte) error {
	if r.isCopy {
		return nil
	}
	return r.rowWriter.Rows(p)
}

func (r *restorer) Finish() error {
	switch {
	case len(r.waiting) > 0:
		return frame.Damaged("%d TIFF pages have no frame", len(r.waiting))
	case !r.ended:
		return frame.Damaged("the stored TIFF records stop before the end of the file")
	case r.free > r.room:
		return badRecord("leaves far more room than the frames can fill")
	}
	if err := r.replayer.finish(); err != nil {
		return err
	}
	size, err := r.placer.finish()
	if err != nil {
		return err
	}
	return r.out.Finish(size)
}

func (r *restorer) Close() {
	r.rowWriter.Close()
	r.pads.Close()
}
