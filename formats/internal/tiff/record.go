package tiff

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// An Extra is a run of whole records: a kind, a length and that many bytes.
const (
	recordKeep    = iota + 1 // bytes of the skeleton
	recordSkip               // a number of bytes that come from frames
	recordFree               // a number of bytes that compressed blocks may use; format 1 only
	recordSteps              // bytes of the skeleton, as differences between numbers
	recordEnd                // of the skeleton
	recordPage               // how a coming frame is stored
	recordBlocks             // where the last page's blocks are
	recordPadding            // what they hold besides samples
	recordCopy               // a coming frame is a copy of blocks that the skeleton holds
	recordReplay             // a coming frame is compressed as its recipes say
	recordRecipes            // the next bytes of the recipes
	recordReady              // a number of pages whose recipes are now complete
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
	return w.bytes(kind, appendNumbers(make([]byte, 0, 32), values...))
}

func appendNumbers(p []byte, values ...int64) []byte {
	for _, v := range values {
		p = binary.AppendUvarint(p, uint64(v))
	}
	return p
}

// distanceNumber returns the number that stands for a distance of either sign. It
// is never 0, which marks an absent block.
func distanceNumber(distance int64) int64 { return 1 + (distance<<1 ^ distance>>63) }

// distanceOf is the inverse of distanceNumber.
func distanceOf(number int64) int64 { return (number-1)>>1 ^ -((number - 1) & 1) }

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

// page adds a page or replay record, which ends with the given numbers.
func (w *recordWriter) page(kind byte, p *page, more ...int64) error {
	return w.numbers(kind, append([]int64{
		flags(p.bigEndian, p.bigTIFF, p.tiled, p.planar, p.reversed, p.stale),
		int64(p.blockWidth), int64(p.blockHeight), int64(p.compression),
	}, more...)...)
}

// replayedPage adds the records that come before p's frame.
func (w *recordWriter) replayedPage(p *page) error {
	if err := w.page(recordReplay, p, int64(p.predictor)); err != nil {
		return err
	}
	blocks := make([]int64, len(p.offsets))
	p.eachMade(func(block int) { blocks[block] = 1 })
	return w.blocks(blocks)
}

// recodedPage adds the records of p. moved gives an entry's new offset.
func (w *recordWriter) recodedPage(p *page, moved func(int64) int64, blocks []int64) error {
	err := w.page(recordPage, p, int64(p.predictor),
		int64(p.offsetsEntry.tag), moved(p.offsetsEntry.at), int64(p.countsEntry.tag), moved(p.countsEntry.at))
	if err != nil {
		return err
	}
	return w.blocks(blocks)
}

// plainPage adds the records of an uncompressed page, but for its padding.
func (w *recordWriter) plainPage(p *page) error {
	if err := w.page(recordPage, p); err != nil {
		return err
	}
	blocks, end := make([]int64, len(p.offsets)), int64(0)
	for i, at := range p.offsets {
		if at != absent {
			blocks[i], end = distanceNumber(at-end), p.extent(i).end
		}
	}
	return w.blocks(blocks)
}

func (w *recordWriter) blocks(numbers []int64) error {
	for piece := range slices.Chunk(numbers, stream.ExtraSize/binary.MaxVarintLen64) {
		if err := w.numbers(recordBlocks, piece...); err != nil {
			return err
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

// parsePage reads a page or replay record. The frame, when it comes, completes the page.
func parsePage(kind byte, p []byte) (*page, error) {
	r, pg := numberReader{rest: p}, &page{}
	flags := r.next(flagsEnd - 1)
	pg.dialect = dialectOf(flags)
	pg.tiled, pg.planar, pg.reversed = flags&flagTiled != 0, flags&flagPlanar != 0, flags&flagReversed != 0
	pg.stale = flags&flagStale != 0
	pg.blockWidth, pg.blockHeight = int(r.next(frame.MaxSide)), int(r.next(frame.MaxSide))
	if pg.compression, pg.predictor = int(r.next(0xffff)), predictorNone; pg.compressed() {
		pg.predictor = int(r.next(0xffff))
	}
	if kind == recordReplay && !pg.replayed() {
		return nil, badRecord("asks to replay what is neither LZW nor PackBits")
	}
	if kind == recordPage && pg.compressed() {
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
		switch n := r.next(4 * maxOffset); {
		case n == 0:
			p.offsets[i] = absent
		case p.compressed():
			p.offsets[i] = n // see openPage
		default:
			if p.offsets[i] = end + distanceOf(n); p.offsets[i] < 0 || p.offsets[i] > maxOffset {
				return badRecord("puts a strip or tile outside the file")
			}
			end = p.extent(i).end
		}
	}
	return r.finish()
}
