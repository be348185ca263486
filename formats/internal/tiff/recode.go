package tiff

import (
	"math"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// encodeBand compresses the band. Only one block can be compressed at a time, so
// bands wait for the last one unless a block has them to itself.
func (w *rowWriter) encodeBand(lines int) error {
	first, last := w.first == 0, w.first+lines == w.lines(w.row)
	wait := w.across() > 1 && !(first && last)
	if wait {
		if _, err := w.held.Write(w.band); err != nil || !last {
			return err
		}
		defer w.held.Reset()
	}
	for i := range w.across() {
		block := w.block(w.row, i)
		if w.offsets[block] == absent {
			continue
		}
		if first || wait {
			if err := w.encoder.start(&w.grid); err != nil {
				return err
			}
		}
		var err error
		if size := lines * w.stride(); wait {
			err = w.encodeHeld(i)
		} else {
			err = w.encoder.write(w.band[i*size:][:size])
		}
		if err == nil && last {
			err = w.placeCoded(block)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *rowWriter) encodeHeld(i int) error {
	for at, left := int64(0), w.lines(w.row); left > 0; left -= w.bandLines {
		w.pad = buffer.Resize(w.pad, min(left, w.bandLines)*w.stride())
		if _, err := w.held.ReadAt(w.pad, at+int64(i*len(w.pad))); err != nil {
			return err
		}
		if err := w.encoder.write(w.pad); err != nil {
			return err
		}
		at += int64(w.across() * len(w.pad))
	}
	return nil
}

func (w *rowWriter) placeCoded(block int) (err error) {
	if err := w.encoder.finish(); err != nil {
		return err
	}
	w.counts[block] = w.encoder.coded.Len()
	if w.offsets[block], err = w.take(w.counts[block], false); err != nil {
		return err
	}
	return w.encoder.put(w.out, w.offsets[block])
}

func (w *rowWriter) take(n int64, even bool) (int64, error) {
	at, err := w.space.take(w.out, n, even)
	if !w.bigTIFF && at+n > math.MaxUint32 {
		return 0, frame.TooLarge("compressed again, the TIFF outgrows the 4 GiB of its format; convert its frames instead")
	}
	return at, err
}

// writeTables writes the two entries that locate a compressed page's blocks.
func (w *rowWriter) writeTables() error {
	if err := w.writeTable(w.offsetsEntry, w.offsets); err != nil {
		return err
	}
	return w.writeTable(w.countsEntry, w.counts)
}

func (w *rowWriter) writeTable(e entry, values []int64) (err error) {
	table := make([]byte, 0, len(values)*w.word())
	for _, v := range values {
		table = w.append(table, w.word(), uint64(max(v, 0)))
	}
	var at int64
	if len(values) > 1 {
		if at, err = w.take(int64(len(table)), true); err != nil {
			return err
		}
		if err := w.out.Put(table, at); err != nil {
			return err
		}
	}
	return w.out.Put(w.appendEntry(nil, e.tag, w.wordType(), table, at), e.at)
}
