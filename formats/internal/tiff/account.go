package tiff

import (
	"bytes"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
)

// Recoding a file changes the size of its blocks, and so moves all else. That is
// safe only if we can say what every byte is for.

// objection returns why the file's bytes cannot be moved, or "" if they can.
func (a *anatomy) objection(s *survey) (string, error) {
	directories, values, tables, blocks := a.directories.spans(), a.values.spans(), a.tables.spans(), s.coded.spans()
	switch {
	case a.anchor != "":
		return a.anchor, nil
	case total(blocks) != s.coded.added:
		return "compressed TIFF strips or tiles share their bytes", nil
	case a.directories.added+total(values)+total(tables)+total(blocks) != total(union(directories, values, tables, blocks)):
		return "a TIFF directory, value, strip or tile overlaps another", nil
	case a.order.unknown():
		return "the TIFF has too many strips or tiles to keep their order", nil
	case !s.bigTIFF && s.size > math.MaxUint32/5*4:
		return "compressed again, the TIFF might outgrow the 4 GiB of its format", nil
	}
	return a.unexplained(s.file)
}

// unexplained returns what the first gap holds that is more than padding, or "".
func (a *anatomy) unexplained(f *file) (cause string, err error) {
	// Writers align to at most this. More zeros at the end may be room that was
	// reserved, or a record that is found from there.
	const alignment, gdalNote = 16, "GDAL_STRUCTURAL_METADATA_SIZE="
	for _, gap := range a.gaps {
		err = f.scan(gap, func(p []byte, off int64) error {
			switch zero := sample.AllZero(p); {
			case cause != "":
			case gap.end == f.size && (!zero || gap.len() >= alignment):
				cause = "the TIFF has a trailer that no tag accounts for"
			case off == int64(f.headerSize()) && bytes.HasPrefix(p, []byte(gdalNote)):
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

// blockOrder is the order in which the blocks of recoded pages lie. A restorer
// makes them in another: by page, then row of blocks, then block across.
type blockOrder struct {
	blocks   int64   // with those that are absent
	starts   []int64 // of the others, up to maxBlocks
	last     int64
	shuffled bool  // the two orders differ
	made     int64 // the blocks that numbers has dealt with
}

// eachMade visits the blocks that are not absent, in a restorer's order.
func (p *page) eachMade(visit func(block int)) {
	for row := range p.rows() {
		for i := range p.across() {
			if block := p.block(row, i); p.offsets[block] != absent {
				visit(block)
			}
		}
	}
}

func (o *blockOrder) add(p *page) {
	o.blocks += int64(len(p.offsets))
	p.eachMade(func(block int) {
		at := p.offsets[block]
		if o.shuffled, o.last = o.shuffled || at < o.last, at; o.blocks <= maxBlocks {
			o.starts = append(o.starts, at)
		}
	})
}

// sort follows the last add.
func (o *blockOrder) sort() {
	if !o.shuffled {
		o.starts = nil
	}
	slices.Sort(o.starts)
}

func (o *blockOrder) unknown() bool { return o.shuffled && o.blocks > maxBlocks }

// numbers returns what the blocks record of the next page lists: for each block,
// how many turns after it is made it gets its place.
func (o *blockOrder) numbers(p *page) []int64 {
	numbers := make([]int64, len(p.offsets))
	p.eachMade(func(block int) {
		turn := o.made
		if o.shuffled {
			i, _ := slices.BinarySearch(o.starts, p.offsets[block])
			turn = int64(i)
		}
		numbers[block] = distanceNumber(turn - o.made)
		o.made++
	})
	return numbers
}
