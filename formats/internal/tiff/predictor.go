package tiff

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/buffer"
)

// The predictors.
const (
	predictorNone = iota + 1
	predictorHorizontal
	predictorFloat
)

// predictor codes the lines of compressed blocks in place.
type predictor struct{ buf []byte }

// undo turns a line of differences into samples.
func (p *predictor) undo(g *grid, line []byte) {
	switch g.predictor {
	case predictorHorizontal:
		accumulate(line, g.Type.Size(), g.depth(), g.dialect)
	case predictorFloat:
		accumulate(line, 1, g.depth(), g.dialect)
		p.buf = buffer.Resize(p.buf, len(line))
		copy(p.buf, line)
		size := g.Type.Size()
		for plane, n := 0, len(line)/size; plane < size; plane++ {
			sample.Copy(line[g.byteOf(plane):], size, p.buf[plane*n:], 1, 1, n)
		}
	}
}

// apply turns a line of samples into differences.
func (p *predictor) apply(g *grid, line []byte) {
	switch g.predictor {
	case predictorHorizontal:
		difference(line, g.Type.Size(), g.depth(), g.dialect)
	case predictorFloat:
		p.buf = buffer.Resize(p.buf, len(line))
		copy(p.buf, line)
		size := g.Type.Size()
		for plane, n := 0, len(line)/size; plane < size; plane++ {
			sample.Copy(line[plane*n:], 1, p.buf[g.byteOf(plane):], size, 1, n)
		}
		difference(line, 1, g.depth(), g.dialect)
	}
}

// byteOf returns which byte of a sample goes in a plane of the floating-point
// predictor, whose planes start with the most significant.
func (g *grid) byteOf(plane int) int {
	if g.bigEndian {
		return plane
	}
	return g.Type.Size() - 1 - plane
}

// accumulate adds to each number of size bytes the one that lies distance numbers before it.
func accumulate(p []byte, size, distance int, d dialect) {
	le, be, step := binary.LittleEndian, binary.BigEndian, size*distance
	for start := 0; start < step; start += size {
		var sum uint64
		switch i := start; {
		case size == 1:
			for ; i < len(p); i += step {
				sum += uint64(p[i])
				p[i] = byte(sum)
			}
		case size == 2 && d.bigEndian:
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
				sum += d.uint(p[i : i+size])
				d.put(p[i:i+size], sum)
			}
		}
	}
}

// difference is the inverse of accumulate.
func difference(p []byte, size, distance int, d dialect) {
	step := size * distance
	if size == 1 {
		for i := len(p) - 1; i >= step; i-- {
			p[i] -= p[i-step]
		}
		return
	}
	for i := len(p) - size; i >= step; i -= size {
		d.put(p[i:i+size], d.uint(p[i:i+size])-d.uint(p[i-step:i-step+size]))
	}
}
