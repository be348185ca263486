// Package read takes a TIFF apart into frames and records. It decides whether the
// file's blocks may be recoded, and makes the fingerprint that checks a recoding.
package read

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/assemble"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
)

// The records of several small pages share an Extra, where they compress far
// better. A batch ends at any of these sizes.
const (
	batchBlocks      = 1 << 18
	batchPages       = 4096
	batchRecordBytes = stream.ExtraSize / 2
	batchFrameBytes  = 64 << 20
	// A restorer holds replayed pages until their recipes come, after the batch.
	// This limit is low enough for it to hold them in memory.
	batchReplayBytes = 3 << 20
)

// MaxHeldPage is the largest replayed page that a restorer has to hold. A larger
// one is decoded twice, so that its recipes can go first. Tests lower it.
var MaxHeldPage int64 = 1 << 30

// maxHeldDeflatePage is lower, since inflating takes far less time than finding a script.
const maxHeldDeflatePage = 32 << 20

const samplesName = "the samples of a TIFF page"

// reader turns the pages of a file into records and frames.
type reader struct {
	out      *stream.Emitter
	records  record.Writer
	skeleton *skeleton
	rows     assemble.Reader
	recipes  record.RecipeWriter
	// order is set if Deflate and Zstd pages are recoded. Otherwise the skeleton
	// holds their blocks, and their frames are copies.
	order *blockOrder
	loss  string // what recoding the blocks so far would lose

	// The batch is the pages whose records are made, and whose frames are still to come.
	batch       []*layout.Page
	frameBytes  int64 // the size of its frames
	replayBytes int64 // the uncompressed size of its replayed pages
	blocks      int   // the number of its blocks
}

// Read emits a frame for each page, and records from which the rest of the file
// can be rebuilt.
func Read(in *stream.Input, out *stream.Emitter) error {
	f, err := ifd.Open(in)
	if err != nil {
		return err
	}
	f.Exact = out.Exact && !out.Skim
	s, err := f.Survey(out.Warnf)
	out.Unfinished = f.Unfinished()
	if err != nil {
		return err
	}
	r := &reader{out: out, records: record.Writer{Out: out}, rows: assemble.Reader{File: f}}
	defer r.rows.Close()
	if out.Skim {
		return s.EachFrame(func(p *layout.Page) error { return out.Frame(p.Info, stream.Independent(r.rows.Start(p)), samplesName) })
	}
	r.rows.UseThreads(out.Threads)
	r.recipes.FlushScripts = r.rows.FlushScripts
	defer r.recipes.Close()
	r.skeleton = newSkeleton(s, &r.records)
	if err := r.planRecoding(s); err != nil {
		return err
	}
	if err := s.EachFrame(r.add); err != nil {
		return err
	}
	if err := r.emitBatch(); err != nil {
		return err
	}
	if err := r.skeleton.finish(); err != nil {
		return err
	}
	return r.records.Flush()
}

// planRecoding decides whether the file's Deflate and Zstd pages are recoded.
func (r *reader) planRecoding(s *ifd.Survey) error {
	// If they take no more bytes than the other pages, the file comes back byte for
	// byte, at the price of storing them twice: as they are, and as frames.
	others := s.Placed.Added + s.Coded.Added - s.RecodedBytes
	if s.RecodedBytes <= others {
		return nil
	}
	cause := s.Irregular
	if r.out.Exact {
		cause = "the Zstd strips or tiles of a TIFF cannot be made again byte for byte"
	}
	if cause == "" && s.Mixed {
		cause = "the TIFF mixes Deflate or Zstd pages with pages that cannot move"
	}
	if cause == "" {
		a, err := dissect(s)
		if err != nil {
			return err
		}
		if cause, err = a.objection(s); err != nil {
			return err
		}
		if cause == "" {
			r.order = &a.order
			r.out.Inexact = true
			r.skeleton.closeUp(s, a)
			return r.skeleton.finish() // blocks are placed after its end
		}
	}
	if r.out.Strict {
		return r.out.Unaccounted("%s", cause)
	}
	return nil // copies lose nothing
}

// describe adds the records that p's frame needs ahead of it.
func (r *reader) describe(p *layout.Page) error {
	switch {
	case p.Replayed():
		return r.records.ReplayedPage(p)
	case p.Recoded() && r.order == nil:
		return r.records.Bytes(record.Copy, nil)
	case p.Recoded():
		return r.records.RecodedPage(p, r.skeleton.moved, r.order.numbers(p))
	}
	// With the bytes before a page sent ahead of it, the restorer can stream.
	var end int64
	for i, at := range p.Offsets {
		if at != layout.Absent {
			end = max(end, p.Extent(i).End)
		}
	}
	if err := r.skeleton.advance(end); err != nil {
		return err
	}
	implied, err := r.rows.ImplyPadding(p)
	if err != nil {
		return err
	}
	if err := r.records.PlainPage(p); err != nil {
		return err
	}
	if implied {
		return nil
	}
	return r.rows.ScanPadding(r.records.Padding)
}

// add takes the next page into the batch, and emits the batch if it is full.
func (r *reader) add(p *layout.Page) error {
	if isLarge(p) {
		return r.addLarge(p)
	}
	if err := r.describe(p); err != nil {
		return err
	}
	r.batch = append(r.batch, p)
	r.frameBytes += p.Bytes()
	r.blocks += len(p.Offsets)
	if p.Replayed() {
		r.replayBytes += p.StoredBytes()
	}
	full := len(r.batch) >= batchPages ||
		r.records.Written >= batchRecordBytes ||
		r.frameBytes >= batchFrameBytes ||
		r.blocks >= batchBlocks ||
		r.replayBytes >= batchReplayBytes
	if !full {
		return nil
	}
	return r.emitBatch()
}

// isLarge reports whether p is a replayed page whose recipes go ahead of its frame.
func isLarge(p *layout.Page) bool {
	limit := MaxHeldPage
	if p.Scripted() && p.Compression != layout.CompressionJPEG {
		limit = min(limit, maxHeldDeflatePage)
	}
	return p.Replayed() && p.StoredBytes() > limit && p.BlockRows() > 1
}

// addLarge emits a replayed page after its recipes.
func (r *reader) addLarge(p *layout.Page) error {
	if err := r.emitBatch(); err != nil {
		return err
	}
	err := r.decode(p, r.records.Progress.Pages, func(rows io.Reader) error {
		_, err := io.Copy(io.Discard, rows)
		return err
	})
	if err != nil {
		return err
	}
	if err := r.emitRecipes(); err != nil {
		return err
	}
	if err := r.describe(p); err != nil {
		return err
	}
	if err := r.records.Flush(); err != nil {
		return err
	}
	return r.out.Frame(p.Info, r.rows.Start(p), samplesName)
}

// emitBatch emits the batch's records, then its frames, then their recipes.
func (r *reader) emitBatch() error {
	if len(r.batch) == 0 {
		return nil
	}
	if err := r.records.Flush(); err != nil {
		return err
	}
	first := r.records.Progress.Pages - int64(len(r.batch))
	for i, p := range r.batch {
		emit := func(rows io.Reader) error { return r.out.Frame(p.Info, rows, samplesName) }
		if err := r.decode(p, first+int64(i), emit); err != nil {
			return err
		}
	}
	clear(r.batch)
	r.batch = r.batch[:0]
	r.frameBytes = 0
	r.replayBytes = 0
	r.blocks = 0
	r.records.Written = 0
	return r.emitRecipes()
}

// decode passes p's rows to consume, which reads them all, and deals with what
// else its blocks hold. number counts the file's pages from 0.
func (r *reader) decode(p *layout.Page, number int64, consume func(rows io.Reader) error) error {
	switch {
	case p.Replayed():
		r.recipes.StartPage(number)
		return consume(r.rows.StartWatching(p, r.recipes.Add))
	case p.Recoded() && r.order != nil:
		if err := consume(r.rows.StartWatching(p, r.noteLoss)); err != nil {
			return err
		}
		if r.loss == "" {
			return nil
		}
		return r.out.Unaccounted("%s", r.loss)
	}
	return consume(r.rows.Start(p))
}

func (r *reader) noteLoss(block *blockcodec.Remains) error {
	if r.loss == "" {
		r.loss = block.Loss()
	}
	return nil
}

// emitRecipes adds the recipes that are due, after the bytes that lie before and
// between their blocks, so that the restorer can stream.
func (r *reader) emitRecipes() error {
	if r.recipes.Pages == 0 {
		return nil
	}
	if err := r.skeleton.addReplayed(int(r.recipes.Pages), r.recipes.Streams.Spans()); err != nil {
		return err
	}
	return r.recipes.Emit(&r.records)
}
