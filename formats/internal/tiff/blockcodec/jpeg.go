package blockcodec

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/ljpeg"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// A lossless JPEG holds a block's samples as one run, whatever shape it states. DNG
// writers choose one in which a sample's neighbours are of its own colour.

// maxJPEGBytes is the size of the largest JPEG, which is held whole.
const maxJPEGBytes = 1 << 30

// jpegReader gives the lines of one JPEG block after another.
type jpegReader struct {
	codec  ljpeg.Codec
	grid   *layout.Grid
	coded  []byte
	tables []byte
	recipe []byte // nil if the block cannot be replayed

	samples []uint16
	unread  []uint16
}

// start decodes a block in a row of p's blocks.
func (j *jpegReader) start(f Source, p *layout.Page, row, block int) error {
	if p.Counts[block] > maxJPEGBytes {
		return frame.TooLarge("a JPEG strip or tile of %d bytes; the limit is %d", p.Counts[block], maxJPEGBytes)
	}
	j.coded = buffer.Resize(j.coded, int(p.Counts[block]))
	j.tables = buffer.Resize(j.tables, int(p.JPEGTables.Len()))
	if err := f.Fill(j.coded, p.Offsets[block]); err != nil {
		return err
	}
	if len(j.tables) > 0 {
		if err := f.Fill(j.tables, p.JPEGTables.Start); err != nil {
			return err
		}
	}
	header, err := j.codec.Inspect(j.coded, j.tables)
	if err != nil {
		return err
	}
	// A tile may lack the lines below the frame, and the last strip may have them.
	line := int64(p.BlockWidth * p.Depth())
	lines := header.Samples() / line
	if header.Samples()%line != 0 || lines < int64(p.UsedLines(row)) || lines > int64(p.BlockHeight) {
		return frame.Unsupported("a lossless JPEG of %v in a TIFF strip or tile of %d×%d×%d", header, p.BlockWidth, p.Lines(row), p.Depth())
	}
	j.samples = buffer.Resize(j.samples, int(header.Samples()))
	if j.recipe, err = j.codec.Decode(j.samples, j.coded, j.tables); err != nil {
		return err
	}
	if lines > int64(p.Lines(row)) {
		j.recipe = nil
	}
	if depth := jpegDepth(&p.Grid); depth < 16 && slices.Max(j.samples)>>depth != 0 {
		return frame.Damaged("a lossless JPEG has a sample that does not fit the %d bits of its TIFF page", depth)
	}
	j.grid = &p.Grid
	j.unread = j.samples
	return nil
}

// jpegDepth returns how many bits the samples of a JPEG page may use.
func jpegDepth(g *layout.Grid) int { return cmp.Or(g.Bits, 8*g.Type.Size()) }

// Read needs room for at least one sample.
func (j *jpegReader) Read(p []byte) (int, error) {
	if len(j.unread) == 0 {
		return 0, io.EOF
	}
	size := j.grid.Type.Size()
	samples := j.unread[:min(len(j.unread), len(p)/size)]
	j.unread = j.unread[len(samples):]
	switch {
	case size == 1:
		for i, v := range samples {
			p[i] = byte(v)
		}
	case j.grid.BigEndianFile:
		for i, v := range samples {
			binary.BigEndian.PutUint16(p[2*i:], v)
		}
	default:
		for i, v := range samples {
			binary.LittleEndian.PutUint16(p[2*i:], v)
		}
	}
	return size * len(samples), nil
}

// finish returns the block's script, if it has one, and how many bytes that makes.
func (j *jpegReader) finish() (*Script, int64) {
	if j.recipe == nil {
		return nil, 0
	}
	return &Script{Head: j.recipe}, int64(len(j.coded))
}

// jpegWriter collects the lines of one block after another, and writes their JPEGs.
type jpegWriter struct {
	codec   ljpeg.Codec
	grid    *layout.Grid
	out     io.Writer
	script  bytes.Buffer
	header  ljpeg.Header
	length  int  // of the JPEG that the script makes
	anew    bool // the script gives only the JPEG's shape
	samples []uint16
	coded   []byte
}

// start begins a block. Its script may be empty only if it is compressed anew.
func (j *jpegWriter) start(g *layout.Grid, block int, script io.Reader, out io.Writer, anew bool) (err error) {
	j.grid = g
	j.out = out
	j.anew = anew
	j.samples = j.samples[:0]
	j.script.Reset()
	if _, err := j.script.ReadFrom(io.LimitReader(script, maxJPEGBytes)); err != nil {
		return err
	}
	if j.script.Len() > 0 || !anew {
		j.header, j.length, err = j.codec.Describe(j.script.Bytes())
		return err
	}
	lines := int(g.BlockBytes(block) / int64(g.Stride()))
	j.header = ljpeg.Header{Width: g.BlockWidth, Height: lines, Components: g.Depth(), Bits: max(2, jpegDepth(g))}
	if max(g.BlockWidth, lines) > math.MaxUint16 {
		return frame.TooLarge("a JPEG of %v", j.header)
	}
	return nil
}

func (j *jpegWriter) Write(lines []byte) (int, error) {
	size := j.grid.Type.Size()
	had := len(j.samples)
	j.samples = slices.Grow(j.samples, len(lines)/size)[:had+len(lines)/size]
	samples := j.samples[had:]
	switch {
	case size == 1:
		for i := range samples {
			samples[i] = uint16(lines[i])
		}
	case j.grid.BigEndianFile:
		for i := range samples {
			samples[i] = binary.BigEndian.Uint16(lines[2*i:])
		}
	default:
		for i := range samples {
			samples[i] = binary.LittleEndian.Uint16(lines[2*i:])
		}
	}
	return len(lines), nil
}

func (j *jpegWriter) Close() (err error) {
	if j.header.Samples() > int64(len(j.samples)) {
		return errScript
	}
	samples := j.samples[:j.header.Samples()]
	if j.anew {
		j.coded, err = j.codec.Encode(j.coded[:0], samples, j.header)
	} else {
		j.coded, err = j.codec.Replay(j.coded[:0], samples, j.script.Bytes())
	}
	if err != nil {
		return err
	}
	_, err = j.out.Write(j.coded)
	return err
}

// remakeJPEG is Remake for a JPEG block.
func (e *Encoder) remakeJPEG(g *layout.Grid, block int, script io.Reader, length int64, out io.Writer) error {
	e.data = &e.jpeg
	if err := e.jpeg.start(g, block, script, out, false); err != nil {
		return err
	}
	if int64(e.jpeg.length) != length {
		return errScript
	}
	return nil
}

// StartJPEG is Start for a JPEG block. The new JPEG gets the shape of the one that
// the script describes, since readers of DNG may depend on it.
func (e *Encoder) StartJPEG(g *layout.Grid, block int, script io.Reader) error {
	e.reset(g)
	e.data = &e.jpeg
	return e.jpeg.start(g, block, script, &e.Coded, true)
}
