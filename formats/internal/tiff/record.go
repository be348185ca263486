package tiff

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// An Extra is a run of whole records: a kind, a length and that many bytes.
const (
	recordKeep    = iota + 1 // bytes of the skeleton
	recordSkip               // a number of bytes that come from frames
	recordFree               // a number of bytes that compressed blocks may use
	recordSteps              // bytes of the skeleton, as differences between numbers
	recordEnd                // of the skeleton
	recordPage               // how a coming frame is stored
	recordBlocks             // where the last page's blocks are
	recordPadding            // what they hold besides samples
	recordCopy               // a coming frame is a copy of blocks that the skeleton holds
)

// The flags of a page record.
const (
	flagBigEndian = 1 << iota
	flagBigTIFF
	flagTiled
	flagPlanar
	flagReversed
	flagStale
	flagsEnd
)

// recordWriter collects records into Extras.
type recordWriter struct {
	out     *stream.Emitter
	buf     []byte
	written int64
}

// bytes adds a record of at most stream.ExtraSize bytes.
func (w *recordWriter) bytes(kind byte, p []byte) error {
	w.buf = append(binary.AppendUvarint(append(w.buf, kind), uint64(len(p))), p...)
	if w.written += int64(len(p)); len(w.buf) >= stream.ExtraSize {
		return w.flush()
	}
	return nil
}

func (w *recordWriter) numbers(kind byte, values ...int64) error {
	p := make([]byte, 0, 32)
	for _, v := range values {
		p = binary.AppendUvarint(p, uint64(v))
	}
	return w.bytes(kind, p)
}

// steps adds bytes that are probably a table of offsets. As differences, they
// compress to almost nothing.
func (w *recordWriter) steps(d dialect, p []byte) error {
	difference(p[:len(p)-len(p)%d.word()], d.word(), 1, d)
	return w.bytes(recordSteps, append([]byte{byte(flags(d.bigEndian, d.bigTIFF))}, p...))
}

// parseSteps returns the bytes that a steps record stands for, in its place.
func parseSteps(p []byte) ([]byte, error) {
	if len(p) == 0 || p[0] >= flagTiled {
		return nil, badRecord("has unknown flags")
	}
	d, p := dialectOf(int64(p[0])), p[1:]
	accumulate(p[:len(p)-len(p)%d.word()], d.word(), 1, d)
	return p, nil
}

func flags(set ...bool) (bits int64) {
	for i := range set {
		if set[i] {
			bits |= 1 << i
		}
	}
	return bits
}

func dialectOf(flags int64) dialect {
	return dialect{bigEndian: flags&flagBigEndian != 0, bigTIFF: flags&flagBigTIFF != 0}
}

func (w *recordWriter) flush() error {
	p := w.buf
	w.buf = p[:0]
	return w.out.Extra(p)
}

// page adds the records of p but for its padding. moved gives an entry's new offset.
func (w *recordWriter) page(p *page, moved func(int64) int64) error {
	values := []int64{
		flags(p.bigEndian, p.bigTIFF, p.tiled, p.planar, p.reversed, p.stale),
		int64(p.blockWidth), int64(p.blockHeight), int64(p.compression),
	}
	if p.compressed() {
		values = append(values, int64(p.predictor),
			int64(p.offsetsEntry.tag), moved(p.offsetsEntry.at), int64(p.countsEntry.tag), moved(p.countsEntry.at))
	}
	if err := w.numbers(recordPage, values...); err != nil {
		return err
	}
	var (
		list []byte
		end  int64
	)
	for i, at := range p.offsets {
		switch {
		case at == absent:
			list = append(list, 0)
		case p.compressed():
			list = append(list, 1)
		default:
			list = binary.AppendUvarint(list, 1+uint64((at-end)<<1^(at-end)>>63))
			end = p.extent(i).end
		}
		if len(list) >= stream.ExtraSize/2 || i == len(p.offsets)-1 {
			if err := w.bytes(recordBlocks, list); err != nil {
				return err
			}
			list = list[:0]
		}
	}
	return nil
}

func badRecord(what string) error { return frame.Damaged("a stored TIFF record %s", what) }

// numberReader reads the numbers of a record, and keeps the first error.
type numberReader struct {
	rest []byte
	err  error
}

func (r *numberReader) next(limit int64) int64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v > uint64(limit) {
		r.rest, r.err = nil, badRecord("is cut short or out of range")
		return 0
	}
	r.rest = r.rest[n:]
	return int64(v)
}

func (r *numberReader) finish() error {
	if len(r.rest) > 0 {
		return badRecord("is too long")
	}
	return r.err
}

// parsePage reads a page record. The frame, when it comes, completes the page.
func parsePage(p []byte) (*page, error) {
	r, pg := numberReader{rest: p}, &page{}
	flags := r.next(flagsEnd - 1)
	pg.dialect = dialectOf(flags)
	pg.tiled, pg.planar, pg.reversed = flags&flagTiled != 0, flags&flagPlanar != 0, flags&flagReversed != 0
	pg.stale = flags&flagStale != 0
	pg.blockWidth, pg.blockHeight = int(r.next(frame.MaxSide)), int(r.next(frame.MaxSide))
	if pg.compression, pg.predictor = int(r.next(0xffff)), predictorNone; pg.compressed() {
		pg.predictor = int(r.next(0xffff))
		pg.offsetsEntry = entry{tag: uint16(r.next(0xffff)), at: r.next(maxOffset)}
		pg.countsEntry = entry{tag: uint16(r.next(0xffff)), at: r.next(maxOffset)}
	}
	return pg, r.finish()
}

// parseBlocks reads the joined block records of a page whose grid is valid.
func (p *page) parseBlocks(list []byte) error {
	if len(list) < p.blocks() {
		return badRecord("lists too few strips or tiles")
	}
	p.offsets = make([]int64, p.blocks())
	r, end := numberReader{rest: list}, int64(0)
	for i := range p.offsets {
		switch v := r.next(4*maxOffset) - 1; {
		case v < 0:
			p.offsets[i] = absent
		case !p.compressed():
			if p.offsets[i] = end + (v>>1 ^ -(v & 1)); p.offsets[i] < 0 || p.offsets[i] > maxOffset {
				return badRecord("puts a strip or tile outside the file")
			}
			end = p.extent(i).end
		}
	}
	return r.finish()
}
