package blockcodec

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/internal/buffer"
)

// predictor codes the lines of compressed blocks in place.
type predictor struct{ buf []byte }

// undo turns a line of differences into samples.
func (p *predictor) undo(g *layout.Grid, line []byte) {
	switch g.Predictor {
	case layout.PredictorHorizontal:
		Accumulate(line, g.Type.Size(), g.Depth(), g.Dialect)
	case layout.PredictorFloat:
		Accumulate(line, 1, g.Depth(), g.Dialect)
		p.buf = buffer.Resize(p.buf, len(line))
		copy(p.buf, line)
		size := g.Type.Size()
		n := len(line) / size
		for plane := range size {
			sample.Copy(line[g.ByteOf(plane):], size, p.buf[plane*n:], 1, 1, n)
		}
	}
}

// Predict turns whole lines of samples into what their block's codec takes.
func Predict(g *layout.Grid, lines []byte) { new(predictor).applyAll(g, lines) }

func (p *predictor) applyAll(g *layout.Grid, lines []byte) {
	for line := range slices.Chunk(lines, g.Stride()) {
		p.apply(g, line)
	}
}

// apply turns a line of samples into differences.
func (p *predictor) apply(g *layout.Grid, line []byte) {
	switch g.Predictor {
	case layout.PredictorHorizontal:
		Difference(line, g.Type.Size(), g.Depth(), g.Dialect)
	case layout.PredictorFloat:
		p.buf = buffer.Resize(p.buf, len(line))
		copy(p.buf, line)
		size := g.Type.Size()
		n := len(line) / size
		for plane := range size {
			sample.Copy(line[plane*n:], 1, p.buf[g.ByteOf(plane):], size, 1, n)
		}
		Difference(line, 1, g.Depth(), g.Dialect)
	}
}

// Accumulate adds to each number of size bytes the one that lies distance numbers before it.
func Accumulate(p []byte, size, distance int, d layout.Dialect) {
	le := binary.LittleEndian
	be := binary.BigEndian
	step := size * distance
	for start := 0; start < step; start += size {
		var sum uint64
		i := start
		switch {
		case size == 1:
			for ; i < len(p); i += step {
				sum += uint64(p[i])
				p[i] = byte(sum)
			}
		case size == 2 && d.BigEndianFile:
			for ; i < len(p); i += step {
				sum += uint64(be.Uint16(p[i:]))
				be.PutUint16(p[i:], uint16(sum))
			}
		case size == 2:
			for ; i < len(p); i += step {
				sum += uint64(le.Uint16(p[i:]))
				le.PutUint16(p[i:], uint16(sum))
			}
		default:
			for ; i < len(p); i += step {
				sum += d.Uint(p[i : i+size])
				d.Put(p[i:i+size], sum)
			}
		}
	}
}

// Difference is the inverse of Accumulate.
func Difference(p []byte, size, distance int, d layout.Dialect) {
	step := size * distance
	if size == 1 {
		for i := len(p) - 1; i >= step; i-- {
			p[i] -= p[i-step]
		}
		return
	}
	for i := len(p) - size; i >= step; i -= size {
		d.Put(p[i:i+size], d.Uint(p[i:i+size])-d.Uint(p[i-step:i-step+size]))
	}
}
