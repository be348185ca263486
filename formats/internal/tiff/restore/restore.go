// Package restore rebuilds a TIFF from its frames and records, and patches one
// whose frames have lost pixels.
package restore

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

// Limits on the pages that wait for their frames.
const (
	maxWaitingPages = 1 << 16
	maxWaitingBytes = 64 << 20
)

// waitingPage is a page whose frame has not come.
type waitingPage struct {
	*layout.Page           // nil for a copy
	replay       bool      // it came from a replay record
	list         []byte    // its blocks records, joined
	padding      span.Span // where its padding is in restorer.pads
}

// restorer takes records and frames, and writes the file that they came from.
type restorer struct {
	rowWriter
	progress record.Progress
	ahead    record.Bulk // what the next Extra was announced to hold
	frames   int64       // how many have begun
	size     int64       // the size of the skeleton so far
	ended    bool        // the skeleton is complete
	isCopy   bool        // the current frame is not to be written

	waiting      []waitingPage
	waitingBytes int            // the size of their blocks records
	pads         stream.Scratch // their padding

	free int64 // the bytes of free room that the records offer
	room int64 // the most free room that the frames so far justify
}

// output takes the pieces of a file in any order, as stream.Output does.
type output interface {
	Put(p []byte, off int64) error
	PutZeros(n, off int64) error
	Finish(size int64) error
	Close()
}

// Restore returns a writer that rebuilds a file from its records and frames.
func Restore(w io.Writer) stream.Writer { return newRestorer(stream.NewOutput(w)) }

func newRestorer(out output) *restorer {
	return &restorer{rowWriter: rowWriter{out: out, placer: placer{out: out}, replayer: replayer{out: out}}}
}

// Replays reports whether an Extra announces a replayed page. Its recipes, and
// the places of its blocks, fit only the samples that it had.
func Replays(extra []byte) (found bool) {
	_ = record.Each(extra, func(kind byte, _ []byte) error { // the restorer reports a bad one
		found = found || kind == record.Replay
		return nil
	})
	return found
}

// UseThreads implements stream.Threaded.
func (r *restorer) UseThreads(threads int) { r.replayer.encoder.Threads = threads }

func (r *restorer) Extra(p []byte) error {
	if r.ahead.Kind != 0 {
		if err := r.ahead.Check(p); err != nil {
			return err
		}
		r.ahead = record.Bulk{}
	}
	var group record.GroupHead
	return record.Each(p, func(kind byte, body []byte) (err error) {
		r.progress.Add(kind, body)
		switch {
		case kind == record.Position:
			return r.checkPosition(body)
		case kind == record.Group:
			return r.replayer.recipes.AddGroup(body, &group)
		case kind == record.Ahead:
			r.ahead, err = record.ParseAhead(body)
			return err
		case kind <= record.End:
			return r.skeletonRecord(kind, body)
		case kind == record.Recipes, kind == record.Ready:
			return r.recipeRecord(kind, body)
		}
		return r.pageRecord(kind, body)
	})
}

func (r *restorer) checkPosition(body []byte) error {
	stated, err := record.ParsePosition(body)
	if err == nil && stated != r.progress {
		return record.Damaged("does not take up where the one before ended")
	}
	return err
}

// skeletonRecord takes a record that continues or ends the skeleton.
func (r *restorer) skeletonRecord(kind byte, p []byte) error {
	at := r.size
	switch {
	case r.ended:
		return record.Damaged("follows the end of the file")
	case kind == record.Steps:
		p, err := record.ParseSteps(p)
		if err != nil {
			return err
		}
		return r.skeletonRecord(record.Bytes, p)
	case kind == record.Bytes:
		r.size += int64(len(p))
		return r.out.Put(p, at)
	case kind == record.Skip:
		return r.skip(p)
	case kind == record.Free && len(r.placer.space.free) < 4*span.MaxCount:
		if err := r.skip(p); err != nil {
			return err
		}
		r.placer.space.free = append(r.placer.space.free, span.New(at, r.size))
		r.free += r.size - at
		return nil
	case kind == record.End:
		if len(p) > 0 {
			return record.Damaged("is too long")
		}
		r.ended = true
		r.placer.space.end = r.size
		r.encoder.Tight = r.free > 0
		return nil
	}
	return record.Damaged("is of an unknown kind, or one too many")
}

// skip leaves a hole in the skeleton, of the size that a record's body gives.
func (r *restorer) skip(body []byte) error {
	n, err := record.ParseNumber(body, max(0, span.MaxOffset-r.size))
	r.size += n
	return err
}

// recipeRecord takes a recipes or ready record.
func (r *restorer) recipeRecord(kind byte, p []byte) error {
	if kind == record.Recipes {
		return r.replayer.recipes.Add(p)
	}
	pages, err := record.ParseNumber(p, span.MaxOffset-r.replayer.ready)
	if err != nil {
		return err
	}
	r.replayer.ready += pages
	return r.replayer.catchUp()
}

// pageRecord takes a record that announces a page, or adds to the last one announced.
func (r *restorer) pageRecord(kind byte, p []byte) error {
	announces := kind == record.Page || kind == record.Replay || kind == record.Copy && len(p) == 0
	if announces {
		if len(r.waiting) == maxWaitingPages {
			return record.Damaged("comes too far ahead of its frame")
		}
		if len(r.waiting) == 0 {
			r.pads.Reset()
		}
		next := waitingPage{replay: kind == record.Replay, padding: span.New(r.pads.Len(), r.pads.Len())}
		var err error
		if kind != record.Copy {
			next.Page, err = record.ParsePage(kind, p)
		}
		r.waiting = append(r.waiting, next)
		return err
	}
	if kind > record.Padding || len(r.waiting) == 0 || r.waiting[len(r.waiting)-1].Page == nil {
		return record.Damaged("is of an unknown kind, or belongs to no page")
	}
	last := &r.waiting[len(r.waiting)-1]
	if kind == record.Padding {
		last.padding.End += int64(len(p))
		_, err := r.pads.Write(p)
		return err
	}
	r.waitingBytes += len(p)
	if r.waitingBytes > maxWaitingBytes {
		return record.Damaged("lists too many strips or tiles")
	}
	last.list = append(last.list, p...)
	return nil
}

func (r *restorer) Frame(info frame.Info) error {
	if len(r.waiting) == 0 {
		return frame.Damaged("a frame has no stored TIFF page")
	}
	r.frames++
	next := r.waiting[0]
	r.waiting[0] = waitingPage{}
	r.waiting = r.waiting[1:]
	r.waitingBytes -= len(next.list)

	p := next.Page
	r.isCopy = p == nil
	if r.isCopy {
		return nil
	}
	if err := record.CompletePage(p, info, next.list); err != nil {
		return err
	}
	var padding io.ReaderAt
	n := next.padding.Len()
	switch {
	case p.Stale && (n > 0 || !p.MayBeStale()):
		return record.Damaged("takes padding from where there is none")
	case next.replay && n == 0:
		return r.startReplayed(p, r.frames-1)
	case p.Compressed() && !r.ended:
		return record.Damaged("for a compressed page comes before the end of the file")
	case p.Compressed() && n == 0:
		r.room = min(r.room+p.Room(), span.MaxOffset)
		return r.startRecoded(p)
	case !p.Compressed() && n > 0 && n == p.PaddingBytes():
		padding = io.NewSectionReader(&r.pads, next.padding.Start, n)
	case n > 0 || !p.MostlySamples() && p.PaddingBytes() > 0:
		return record.Damaged("holds the wrong amount of padding")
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
		return record.Damaged("leaves far more room than the frames can fill")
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
