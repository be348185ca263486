// Package locate gives any bytes of a TIFF from its frames and records, without
// restoring the rest.
//
// Opening a file reads its records once, but for the bulky ones, and notes where each
// Extra's share of the skeleton lies, and each unit. A unit is an uncompressed page, or a
// group of the blocks of a replayed one. A unit's blocks are listed only when one is read.
package locate

import (
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// maxIndexBytes limits the memory for what is noted of a file. An entry is taken to
// cost entryBytes, besides any list that it holds.
const (
	maxIndexBytes = 128 << 20
	entryBytes    = 128
)

// Locate is the sourcemap.Builder of TIFF. It cannot place recoded pages, nor the
// replayed pages of format 2.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	f := &file{store: s, cache: m.Cache}
	for part := range s.Len() {
		if s.IsFrame(part) {
			f.frames = append(f.frames, part)
		}
	}
	f.pages = make([]pageRecords, len(f.frames))
	x := indexer{file: f}
	for part := range s.Len() {
		if s.IsFrame(part) {
			x.framesPassed++
			continue
		}
		err := x.addExtra(part)
		if err == sourcemap.ErrInOrder || x.indexBytes > maxIndexBytes {
			return sourcemap.ErrInOrder
		}
		if err != nil && !fault.InFile(err) {
			return err // The cause may pass, so it must not leave a gap.
		}
		if err != nil {
			x.lose(err)
		}
	}
	if !x.ended {
		x.lose(frame.Damaged("the stored TIFF records stop before the end of the file"))
	}
	if err := x.addPlainPages(); err != nil {
		return err
	}
	f.units.finish()
	size := x.progress.Skeleton
	if !x.ended {
		size = max(size, f.units.end())
	}
	f.skeleton.finish()
	f.recipes.Lost = f.lost
	f.recipes.Finish()
	m.Lost = f.lost
	m.Held += int64(x.indexBytes)
	m.Add(0, size, f, 0)
	return nil
}
