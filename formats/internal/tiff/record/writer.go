package record

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/internal/fields"
)

// Writer collects records into Extras.
type Writer struct {
	Out     *stream.Emitter
	buf     []byte
	Written int64 // the bytes in the records' bodies, since the owner last set it to 0

	Progress  Progress
	lastGroup GroupHead // of the last group in buf, or zero
}

// From these sizes on, a record gets an Extra of its own, so that the other records
// can be read without it.
const (
	bulkyBytes   = 64 << 10 // of the skeleton, or of padding
	bulkyRecipes = 2 << 10
)

// Bytes adds a record of little more than stream.ExtraSize bytes at most.
func (w *Writer) Bytes(kind byte, p []byte) error {
	alone := (kind == Bytes || kind == Padding) && len(p) >= bulkyBytes || kind == Recipes && len(p) >= bulkyRecipes
	if alone {
		w.add(Ahead, fields.Append([]byte{kind}, int64(len(p))))
		if err := w.Flush(); err != nil {
			return err
		}
	}
	w.add(kind, p)
	if alone || len(w.buf) >= stream.ExtraSize {
		return w.Flush()
	}
	return nil
}

func (w *Writer) add(kind byte, p []byte) {
	if len(w.buf) == 0 && w.Progress != (Progress{}) {
		at := w.Progress
		w.buf = append(w.buf, Position)
		w.buf = fields.AppendSized(w.buf, fields.Append(nil, at.Skeleton, at.Pages, at.Padding, at.Recipes))
	}
	w.buf = append(w.buf, kind)
	w.buf = fields.AppendSized(w.buf, p)
	w.Written += int64(len(p))
	w.Progress.Add(kind, p)
}

// group adds a group record, which ends with its list of streams.
func (w *Writer) group(h GroupHead, list []byte) error {
	head := fields.Append(nil, h.Page-w.lastGroup.Page, h.Recipes-w.lastGroup.Recipes, h.First)
	w.lastGroup = h
	return w.Bytes(Group, append(head, list...))
}

// Numbers adds a record whose body is a varint for each value.
func (w *Writer) Numbers(kind byte, values ...int64) error {
	return w.Bytes(kind, fields.Append(make([]byte, 0, 32), values...))
}

// Padding adds the next bytes of the last page's padding.
func (w *Writer) Padding(pad []byte) error {
	for piece := range slices.Chunk(pad, stream.ExtraSize) {
		if err := w.Bytes(Padding, piece); err != nil {
			return err
		}
	}
	return nil
}

// Steps adds bytes that are probably a table of offsets. As differences, they
// compress to almost nothing.
func (w *Writer) Steps(d layout.Dialect, p []byte) error {
	blockcodec.Difference(p[:len(p)-len(p)%d.Word()], d.Word(), 1, d)
	return w.Bytes(Steps, append([]byte{byte(flags(d.BigEndianFile, d.BigTIFF))}, p...))
}

// flags packs truth values into bits, the first into the lowest.
func flags(set ...bool) (bits int64) {
	for i := range set {
		if set[i] {
			bits |= 1 << i
		}
	}
	return bits
}

// Flush emits the records so far as an Extra.
func (w *Writer) Flush() error {
	p := w.buf
	w.buf = p[:0]
	w.lastGroup = GroupHead{}
	return w.Out.Extra(p)
}

// page adds a page or replay record, which ends with the given numbers.
func (w *Writer) page(kind byte, p *layout.Page, more ...int64) error {
	return w.Numbers(kind, append([]int64{
		flags(p.BigEndianFile, p.BigTIFF, p.Tiled, p.Planar, p.Reversed, p.Stale),
		int64(p.BlockWidth), int64(p.BlockHeight), int64(p.Compression),
	}, more...)...)
}

// ReplayedPage adds the records that come before p's frame.
func (w *Writer) ReplayedPage(p *layout.Page) error {
	if err := w.page(Replay, p, int64(p.Predictor)); err != nil {
		return err
	}
	blocks := make([]int64, len(p.Offsets))
	p.EachMade(func(block int) { blocks[block] = 1 })
	return w.blocks(blocks)
}

// RecodedPage adds the records of p. moved gives an entry's new offset.
func (w *Writer) RecodedPage(p *layout.Page, moved func(int64) int64, blocks []int64) error {
	err := w.page(Page, p, int64(p.Predictor),
		int64(p.OffsetsEntry.Tag), moved(p.OffsetsEntry.At), int64(p.CountsEntry.Tag), moved(p.CountsEntry.At))
	if err != nil {
		return err
	}
	return w.blocks(blocks)
}

// PlainPage adds the records of an uncompressed page, but for its padding.
func (w *Writer) PlainPage(p *layout.Page) error {
	if err := w.page(Page, p); err != nil {
		return err
	}
	blocks := make([]int64, len(p.Offsets))
	end := int64(0)
	for i, at := range p.Offsets {
		if at != layout.Absent {
			blocks[i] = DistanceNumber(at - end)
			end = p.Extent(i).End
		}
	}
	return w.blocks(blocks)
}

// blocks adds the blocks records of a page: one number for each block, 0 if it is absent.
func (w *Writer) blocks(numbers []int64) error {
	for piece := range slices.Chunk(numbers, stream.ExtraSize/binary.MaxVarintLen64) {
		if err := w.Numbers(Blocks, piece...); err != nil {
			return err
		}
	}
	return nil
}
