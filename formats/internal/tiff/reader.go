package tiff

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// The records of several small pages share an Extra, where they compress far
// better. A batch ends at any of these sizes.
const (
	batchBlocks      = 1 << 18
	batchPages       = 4096
	batchRecordBytes = stream.ExtraSize / 2
	batchFrameBytes  = 64 << 20
	// A restorer holds replayed pages until their recipes come, after the batch.
	// So many bytes of them stay in memory.
	batchReplayBytes = 3 << 20
)

// maxHeldPage is the largest replayed page that a restorer has to hold. A larger
// one is decoded twice, so that its recipes can go first. Tests lower it.
var maxHeldPage int64 = 1 << 30

const samplesName = "the samples of a TIFF page"

type reader struct {
	out      *stream.Emitter
	records  recordWriter
	skeleton *skeleton
	rows     rowReader
	recipes  recipeWriter
	// order is set if Deflate and Zstd pages are recoded. Otherwise the skeleton
	// holds their blocks, and their frames are copies.
	order *blockOrder
	loss  string // what recoding the blocks so far would lose

	batch                   []*page
	frameBytes, replayBytes int64
	blocks                  int
}

// Read emits a frame for each page, and records from which the rest of the file
// can be rebuilt.
func Read(in *stream.Input, out *stream.Emitter) error {
	f, err := open(in)
	if err != nil {
		return err
	}
	s, err := f.survey(out.Warnf)
	out.Unfinished = f.flaws.unfinished()
	if err != nil {
		return err
	}
	r := &reader{out: out, records: recordWriter{out: out}, rows: rowReader{file: f}}
	defer r.rows.close()
	if out.Skim {
		return s.eachFrame(func(p *page) error { return out.Frame(p.Info, stream.Independent(r.rows.start(p)), samplesName) })
	}
	defer r.recipes.held.Close()
	r.skeleton = s.skeleton(&r.records)
	if err := r.planRecoding(s); err != nil {
		return err
	}
	if err := s.eachFrame(r.add); err != nil {
		return err
	}
	if err := r.emitBatch(); err != nil {
		return err
	}
	if err := r.skeleton.finish(); err != nil {
		return err
	}
	return r.records.flush()
}

// planRecoding decides whether the file's Deflate and Zstd pages are recoded.
func (r *reader) planRecoding(s *survey) error {
	// Where they are the lesser part, the file comes back byte for byte at the
	// price of holding them twice: as they are, and as frames.
	others := s.placed.added + s.coded.added - s.recodedBytes
	if s.recodedBytes <= others {
		return nil
	}
	cause := s.irregular
	if cause == "" && s.mixed {
		cause = "the TIFF mixes Deflate or Zstd pages with pages that cannot move"
	}
	if cause == "" {
		a, err := s.anatomy()
		if err != nil {
			return err
		}
		if cause, err = a.objection(s); err != nil {
			return err
		}
		if cause == "" {
			r.order, r.out.Inexact = &a.order, true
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
func (r *reader) describe(p *page) error {
	switch {
	case p.replayed():
		return r.records.replayedPage(p)
	case p.recoded() && r.order == nil:
		return r.records.bytes(recordCopy, nil)
	case p.recoded():
		return r.records.recodedPage(p, r.skeleton.moved, r.order.numbers(p))
	}
	// With the bytes before a page sent ahead of it, the restorer can stream.
	var end int64
	for i, at := range p.offsets {
		if at != absent {
			end = max(end, p.extent(i).end)
		}
	}
	if err := r.skeleton.advance(end); err != nil {
		return err
	}
	implied, err := r.rows.implyPadding(p)
	if err != nil {
		return err
	}
	if err := r.records.plainPage(p); err != nil || implied {
		return err
	}
	return r.rows.emitPadding(&r.records)
}

func (r *reader) add(p *page) error {
	if p.replayed() && p.storedBytes() > maxHeldPage && p.rows() > 1 {
		return r.addLarge(p)
	}
	if err := r.describe(p); err != nil {
		return err
	}
	r.batch, r.frameBytes, r.blocks = append(r.batch, p), r.frameBytes+p.Bytes(), r.blocks+len(p.offsets)
	if p.replayed() {
		r.replayBytes += p.storedBytes()
	}
	if len(r.batch) < batchPages && r.records.written < batchRecordBytes && r.frameBytes < batchFrameBytes &&
		r.blocks < batchBlocks && r.replayBytes < batchReplayBytes {
		return nil
	}
	return r.emitBatch()
}

// addLarge emits a replayed page after its recipes.
func (r *reader) addLarge(p *page) error {
	if err := r.emitBatch(); err != nil {
		return err
	}
	err := r.decode(p, func(rows io.Reader) error {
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
	if err := r.records.flush(); err != nil {
		return err
	}
	return r.out.Frame(p.Info, r.rows.start(p), samplesName)
}

func (r *reader) emitBatch() error {
	if len(r.batch) == 0 {
		return nil
	}
	if err := r.records.flush(); err != nil {
		return err
	}
	for _, p := range r.batch {
		if err := r.decode(p, func(rows io.Reader) error { return r.out.Frame(p.Info, rows, samplesName) }); err != nil {
			return err
		}
	}
	clear(r.batch)
	r.batch, r.frameBytes, r.replayBytes, r.blocks, r.records.written = r.batch[:0], 0, 0, 0, 0
	return r.emitRecipes()
}

// decode passes p's rows to consume, which reads them all, and deals with what
// else its blocks hold.
func (r *reader) decode(p *page, consume func(rows io.Reader) error) error {
	switch {
	case p.replayed():
		r.recipes.startPage(p)
		return consume(r.rows.startWatching(p, r.recipes.add))
	case p.recoded() && r.order != nil:
		if err := consume(r.rows.startWatching(p, r.noteLoss)); err != nil || r.loss == "" {
			return err
		}
		return r.out.Unaccounted("%s", r.loss)
	}
	return consume(r.rows.start(p))
}

func (r *reader) noteLoss(block *remains) error {
	if r.loss == "" {
		r.loss = block.loss()
	}
	return nil
}

// emitRecipes adds the recipes that are due, after the bytes that lie before and
// between their blocks, so that the restorer can stream.
func (r *reader) emitRecipes() error {
	if r.recipes.pages == 0 {
		return nil
	}
	if err := r.skeleton.addReplayed(int(r.recipes.pages), r.recipes.streams.spans()); err != nil {
		return err
	}
	return r.recipes.emit(&r.records)
}
