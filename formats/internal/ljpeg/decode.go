package ljpeg

import (
	"bytes"
	"hash/crc32"
	"slices"

	"github.com/rmimg/rmimg/internal/buffer"
)

// Codec decodes and replays JPEGs, one at a time. The zero value is ready, and
// reusing it saves allocations and the building of tables.
type Codec struct {
	parser
	rows        [2][]uint16 // the scan's values in this row and the one above
	differences []uint16
	bits        []byte // coded data without stuffing
	outline     []byte
	replayed    []byte
}

// Inspect returns the shape of a JPEG. Tables holds marker segments that are given
// apart from it, as in TIFF's JPEGTables, or is nil. The shape has at most eight
// samples for each byte of stream.
func (c *Codec) Inspect(stream, tables []byte) (Header, error) {
	if err := c.start(stream, tables); err != nil {
		return Header{}, err
	}
	if err := c.nextScan(); err != nil {
		return Header{}, err
	}
	if c.Samples() > 8*int64(len(c.rest)) {
		return Header{}, errShort
	}
	return c.Header, nil
}

// Decode fills samples, of which the JPEG must have just as many, and returns a new
// recipe from which Replay makes stream again. The recipe is nil in the rare case
// that the samples decode but stream cannot be made from them.
//
// Differences add up modulo 65536, so an odd stream gives samples that need more
// bits than its header says. A caller that narrows them must check that they fit.
func (c *Codec) Decode(samples []uint16, stream, tables []byte) ([]byte, error) {
	standard := decoding{Codec: c}
	err := standard.run(samples, stream, tables)
	if standard.reader.sawTop && (err != nil || standard.leftOver) {
		// Some writers put extra bits after category 16. Where the standard's reading
		// works too, it yields only to one that accounts for every bit.
		odd := decoding{Codec: c, reader: bitReader{top: topNegative}}
		if odd.run(samples, stream, tables) == nil {
			recipe := odd.findRecipe(samples, stream, tables, topNegative, topPositive)
			if err != nil || recipe != nil && !odd.leftOver {
				return recipe, nil
			}
		}
		standard = decoding{Codec: c}
		err = standard.run(samples, stream, tables)
	}
	if err != nil {
		return nil, err
	}
	return standard.findRecipe(samples, stream, tables, topNone), nil
}

// findRecipe returns the recipe with the first of tops that makes stream, or nil.
func (d *decoding) findRecipe(samples []uint16, stream, tables []byte, tops ...topBits) []byte {
	r := recipe{length: len(stream), checksum: crc32.Checksum(stream, castagnoli), tables: tables, outline: d.outline}
	for _, r.top = range tops {
		if r.top == topNone && !d.ambiguous {
			return r.bytes()
		}
		var err error
		d.replayed, err = d.replay(d.replayed[:0], samples, r)
		if err == nil && bytes.Equal(d.replayed, stream) {
			return r.bytes()
		}
	}
	return nil
}

// decoding is one pass over a stream.
type decoding struct {
	*Codec
	reader   bitReader
	unlisted []byte // the end of the stream, which is not yet in the outline
	// ambiguous is whether other coded data could give the same samples. If not,
	// replaying is sure to give the same bytes, and need not be tried.
	ambiguous bool
	leftOver  bool // whether an interval has bytes after its last sample
}

func (d *decoding) run(samples []uint16, stream, tables []byte) error {
	if err := d.start(stream, tables); err != nil {
		return err
	}
	d.outline = d.outline[:0]
	d.unlisted = stream
	err := d.eachInterval(samples, d.decodeInterval)
	d.outline = append(d.outline, d.unlisted...)
	return err
}

func (d *decoding) decodeInterval(samples []uint16) error {
	d.outline = append(d.outline, d.unlisted[:len(d.unlisted)-len(d.rest)]...)
	d.bits = append(unstuff(d.bits[:0], d.rest), make([]byte, slack)...)
	d.reader.data = d.bits
	d.reader.used = 0
	var above []uint16
	for rowSamples := range slices.Chunk(samples, d.Width*d.Components) {
		row := d.nextRow()
		if err := d.reader.readRow(row, d.tables); err != nil {
			return err
		}
		d.addPredictions(row, above)
		d.scatter(rowSamples, row)
		above = row
	}
	for _, t := range d.tables {
		d.ambiguous = d.ambiguous || t.repeats || d.shift > 0
	}
	last := int((d.reader.used - 1) >> 3)
	padding := byte(1)<<(-d.reader.used&7) - 1
	d.outline = append(d.outline, ^d.bits[last]&padding)
	// The 0xff of the next marker follows the last byte.
	d.leftOver = d.leftOver || len(d.bits)-slack > last+2
	stuffed := bytes.Count(d.bits[:last], []byte{0xff})
	d.rest = d.rest[last+1+stuffed:]
	d.unlisted = d.rest
	return nil
}

// nextRow returns room for a row of the scan's values, and leaves the last one intact.
func (c *Codec) nextRow() []uint16 {
	row := buffer.Resize(c.rows[1], c.Width*len(c.places))
	c.rows = [2][]uint16{row, c.rows[0]}
	return row
}
