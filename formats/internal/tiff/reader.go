package tiff

import (
	"github.com/rmimg/rmimg/formats/internal/stream"
)

// The records of several small pages share an Extra, where they compress far
// better. A batch ends at any of these sizes.
const (
	batchBlocks      = 1 << 18
	batchPages       = 4096
	batchRecordBytes = stream.ExtraSize / 2
	batchFrameBytes  = 64 << 20
)

const samplesName = "the samples of a TIFF page"

type reader struct {
	out      *stream.Emitter
	records  recordWriter
	skeleton *skeleton
	rows     rowReader
	recode   bool

	batch      []*page
	frameBytes int64
	blocks     int
}

// Read emits a frame for each page, and records from which the rest of the file
// can be rebuilt.
func Read(in *stream.Input, out *stream.Emitter) error {
	f, err := open(in)
	if err != nil {
		return err
	}
	s, err := f.survey(out.Warnf)
	if err != nil {
		return err
	}
	r := &reader{out: out, records: recordWriter{out: out}, rows: rowReader{file: f}, recode: s.recode}
	defer r.rows.close()
	if r.skeleton, err = s.skeleton(&r.records); err != nil {
		return err
	}
	if s.recode {
		// The restorer must know all the room before it places a block.
		out.Inexact = true
		if err := r.skeleton.finish(); err != nil {
			return err
		}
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

// describe adds the records that p's frame needs.
func (r *reader) describe(p *page) error {
	if p.compressed() && !r.recode {
		return r.records.bytes(recordCopy, nil)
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
	if err := r.records.page(p, r.skeleton.moved); err != nil || implied {
		return err
	}
	return r.rows.emitPadding(&r.records)
}

func (r *reader) add(p *page) error {
	if err := r.describe(p); err != nil {
		return err
	}
	r.batch, r.frameBytes, r.blocks = append(r.batch, p), r.frameBytes+p.Bytes(), r.blocks+len(p.offsets)
	if len(r.batch) < batchPages && r.records.written < batchRecordBytes && r.frameBytes < batchFrameBytes && r.blocks < batchBlocks {
		return nil
	}
	return r.emitBatch()
}

func (r *reader) emitBatch() error {
	if len(r.batch) == 0 {
		return nil
	}
	if err := r.records.flush(); err != nil {
		return err
	}
	for _, p := range r.batch {
		if err := r.out.Frame(p.Info, r.rows.start(p), samplesName); err != nil {
			return err
		}
	}
	clear(r.batch)
	r.batch, r.frameBytes, r.blocks, r.records.written = r.batch[:0], 0, 0, 0
	return nil
}
