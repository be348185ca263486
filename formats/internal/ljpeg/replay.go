package ljpeg

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// ErrMismatch is the error for samples from which a recipe does not make its stream.
var ErrMismatch = frame.Damaged("the samples do not give the lossless JPEG that they came from")

var (
	errRecipe  = frame.Damaged("the recipe of a lossless JPEG is invalid")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// recipe is what makes a stream from its samples. docs/source-records.md defines it.
type recipe struct {
	length   int
	checksum uint32
	top      topBits
	tables   []byte
	// outline is the stream with one byte in place of each interval's coded data.
	// That byte is the complement of the padding bits.
	outline []byte
}

func (r recipe) bytes() []byte {
	p := binary.AppendUvarint(nil, uint64(r.length))
	p = binary.LittleEndian.AppendUint32(p, r.checksum)
	p = append(p, byte(r.top))
	p = binary.AppendUvarint(p, uint64(len(r.tables)))
	return slices.Concat(p, r.tables, r.outline)
}

func parseRecipe(p []byte) (recipe, error) {
	length, n := binary.Uvarint(p)
	if n <= 0 || length > math.MaxInt32 || len(p) < n+5 {
		return recipe{}, errRecipe
	}
	r := recipe{length: int(length), checksum: binary.LittleEndian.Uint32(p[n:]), top: topBits(p[n+4])}
	p = p[n+5:]
	size, n := binary.Uvarint(p)
	if n <= 0 || size > uint64(len(p)-n) || r.top > topPositive {
		return recipe{}, errRecipe
	}
	r.tables = p[n:][:size]
	r.outline = p[n:][size:]
	return r, nil
}

// Describe returns the shape and the length in bytes of the JPEG that a recipe makes.
func (c *Codec) Describe(recipe []byte) (Header, int, error) {
	r, err := parseRecipe(recipe)
	if err != nil {
		return Header{}, 0, err
	}
	if c.start(r.outline, r.tables) != nil || c.nextScan() != nil || c.Samples() > 8*int64(r.length) {
		return Header{}, 0, errRecipe
	}
	return c.Header, r.length, nil
}

// Replay appends to dst the stream for which Decode gave these samples and this recipe.
func (c *Codec) Replay(dst []byte, samples []uint16, recipe []byte) ([]byte, error) {
	r, err := parseRecipe(recipe)
	if err != nil {
		return dst, err
	}
	all, err := c.replay(dst, samples, r)
	if err != nil {
		return dst, errRecipe
	}
	if made := all[len(dst):]; len(made) != r.length || crc32.Checksum(made, castagnoli) != r.checksum {
		return dst, ErrMismatch
	}
	return all, nil
}

func (c *Codec) replay(dst []byte, samples []uint16, r recipe) ([]byte, error) {
	if err := c.start(r.outline, r.tables); err != nil {
		return dst, err
	}
	unwritten := r.outline
	err := c.eachInterval(samples, func(rows []uint16) error {
		if len(c.rest) == 0 {
			return errShort
		}
		dst = append(dst, unwritten[:len(unwritten)-len(c.rest)]...)
		dst = c.encodeInterval(dst, rows, r.top, ^c.rest[0])
		c.rest = c.rest[1:]
		unwritten = c.rest
		return nil
	})
	return append(dst, unwritten...), err
}

// encodeInterval appends coded data whose last byte is filled with the low bits of
// padding. If that byte is 0xff, the zero after it is left to the outline, since
// some writers omit it.
func (c *Codec) encodeInterval(dst []byte, samples []uint16, top topBits, padding byte) []byte {
	w := bitWriter{top: top}
	c.eachRow(samples, func(differences []uint16) {
		c.bits = buffer.Resize(c.bits, 4*len(differences)+8)
		dst = stuff(dst, w.writeRow(c.bits, differences, c.tables))
	})
	if w.count > 0 {
		return append(dst, byte(w.pending<<(8-w.count))|padding&(0xff>>w.count))
	}
	if byte(w.pending) == 0xff {
		return dst[:len(dst)-1]
	}
	return dst
}

// eachRow calls use with the differences of each row of an interval.
func (c *Codec) eachRow(samples []uint16, use func(differences []uint16)) {
	var above []uint16
	for rowSamples := range slices.Chunk(samples, c.Width*c.Components) {
		row := c.nextRow()
		c.gather(row, rowSamples)
		c.differences = buffer.Resize(c.differences, len(row))
		c.subtractPredictions(c.differences, row, above)
		use(c.differences)
		above = row
	}
}
