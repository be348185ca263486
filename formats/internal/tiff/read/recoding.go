package read

import (
	"bytes"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// Recoding a file changes the size of its blocks, and so moves all else. That is
// safe only if we can say what every byte is for.

// objection returns why the file's bytes cannot be moved, or "" if they can.
func (a *anatomy) objection(s *ifd.Survey) (string, error) {
	directories := a.directories.Spans()
	values := a.values.Spans()
	tables := a.tables.Spans()
	blocks := s.Coded.Spans()
	claimed := a.directories.Added + span.Total(values) + span.Total(tables) + span.Total(blocks)
	switch {
	case a.anchor != "":
		return a.anchor, nil
	case span.Total(blocks) != s.Coded.Added:
		return "compressed TIFF strips or tiles share their bytes", nil
	case claimed != span.Total(span.Union(directories, values, tables, blocks)):
		return "a TIFF directory, value, strip or tile overlaps another", nil
	case a.order.unknown():
		return "the TIFF has too many strips or tiles to keep their order", nil
	case !s.BigTIFF && s.Size > math.MaxUint32/5*4:
		return "compressed again, the TIFF might outgrow the 4 GiB of its format", nil
	}
	return a.unexplained(s.File)
}

// unexplained describes the first gap that holds more than padding. It returns ""
// if there is none.
func (a *anatomy) unexplained(f *ifd.File) (cause string, err error) {
	// Writers align to at most this. More zeros at the end may be room that was
	// reserved, or a record that is found from there.
	const alignment = 16
	const gdalNote = "GDAL_STRUCTURAL_METADATA_SIZE="
	for _, gap := range a.gaps {
		err = f.Scan(gap, func(p []byte, off int64) error {
			zero := sample.AllZero(p)
			switch {
			case cause != "":
			case gap.End == f.Size && (!zero || gap.Len() >= alignment):
				cause = "the TIFF has a trailer that no tag accounts for"
			case off == int64(f.HeaderSize()) && bytes.HasPrefix(p, []byte(gdalNote)):
				cause = "a Cloud Optimized GeoTIFF depends on where its tiles lie"
			case !zero:
				cause = "the TIFF has bytes between its parts that no tag accounts for"
			}
			return nil
		})
		if cause != "" || err != nil {
			break
		}
	}
	return cause, err
}

// blockOrder is the order in which the blocks of recoded pages lie in the file. A
// block's turn is its position in that order. A restorer makes the blocks in an
// order of its own: by page, then row of blocks, then block across.
type blockOrder struct {
	blocks   int64   // how many there are, counting absent ones
	starts   []int64 // the offsets of those that are present, up to layout.MaxBlocks
	last     int64   // the offset that was added last
	shuffled bool    // the two orders differ
	made     int64   // how many blocks the numbers method has dealt with
}

func (o *blockOrder) add(p *layout.Page) {
	o.blocks += int64(len(p.Offsets))
	p.EachMade(func(block int) {
		at := p.Offsets[block]
		o.shuffled = o.shuffled || at < o.last
		o.last = at
		if o.blocks <= layout.MaxBlocks {
			o.starts = append(o.starts, at)
		}
	})
}

// sort must be called once, after the last add.
func (o *blockOrder) sort() {
	if !o.shuffled {
		o.starts = nil
	}
	slices.Sort(o.starts)
}

// unknown reports whether the order matters but has too many blocks to be held.
func (o *blockOrder) unknown() bool { return o.shuffled && o.blocks > layout.MaxBlocks }

// numbers returns the list for the blocks record of the next page. Each block's
// number encodes its turn minus its position in the restorer's order.
func (o *blockOrder) numbers(p *layout.Page) []int64 {
	numbers := make([]int64, len(p.Offsets))
	p.EachMade(func(block int) {
		turn := o.made
		if o.shuffled {
			i, _ := slices.BinarySearch(o.starts, p.Offsets[block])
			turn = int64(i)
		}
		numbers[block] = record.DistanceNumber(turn - o.made)
		o.made++
	})
	return numbers
}
