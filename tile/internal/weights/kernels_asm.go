//go:build (amd64 || arm64) && !noasm

package weights

import (
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/quad"
	"github.com/rmimg/rmimg/predict"
)

// The kernels work on whole rows of side samples, and reach two samples to the
// left and one to the right. check, a plane's margins and the slack of Residuals
// keep that within bounds. On x86 they use AVX2, even where there is AVX-512.

// paired is weights as a multiply-add instruction takes them, in 256ths so that
// the result is whole bytes of a sum. The rounding, or what is left of the
// reference's sum, counts as a term after the plane's own.
type paired [All + 1]int16

func (w *Weights) paired() (p paired) {
	for i, weight := range w {
		p[i+i/Own] = int16(weight) << (8 - fractionBits)
	}
	p[Own] = 1
	return p
}

func rowOf(p *predict.Plane, y int) *uint16 {
	if p == nil {
		return nil
	}
	return &p.Rows()[y][0]
}

func subtract(r *predict.Residuals, p, ref *predict.Plane, w *Weights) {
	if cpu.Active == cpu.Go {
		subtractGo(r, p, ref, w)
		return
	}
	if subtractNarrow(r, p, ref, w) {
		return
	}
	pairs := w.paired()
	subtractAsm(&r[p.Width], rowOf(p, 1), rowOf(ref, 1), p.Width, p.Height-1, quad.FirstColumns(p.Width-1), &pairs[0])
}

func gather(s *sample, p, ref *predict.Plane, rows, step, down int, limit int16) {
	if cpu.Active == cpu.Go {
		gatherGo(s, p, ref, rows, step, down, limit)
		return
	}
	_ = p.Rows()[2+(rows-1)*step+1]
	gatherAsm(&s[0][0], rowOf(p, 2), rowOf(ref, 2), rows, step, down, quad.FirstColumns(p.Width-1), limit)
}

// A sample needs the one to its left, so a row cannot be restored in a vector.
// But 16 rows can, one in each element, if each runs some columns behind the row
// above it: a wavefront. The rows after the first are dealt out to 16 tracks in
// turn. With a lag of 4, the last track is just that far ahead of where the
// first begins its next row, so the samples above are always an earlier vector,
// rotated by one element.
const (
	tracks   = 16
	lag      = side / tracks
	maxSteps = side*side/tracks + side
	unrolled = 8 // steps at a time
)

type (
	byTrack [tracks][maxSteps]uint16
	byStep  [maxSteps][tracks]uint16
)

// wavefront is the kernels' scratch memory. A value is first a sample's residual
// plus the whole part of the reference's sum, and then the sample. A fraction is
// the rest of that sum, in 256ths.
type wavefront struct {
	values, fractions               byTrack
	_                               [2*lag + 2][tracks]uint16 // the first steps look back no further
	steppedValues, steppedFractions byStep
	//lint:ignore U1000 Only the kernels for arm64 use it.
	spread int      // of the last plane, for the narrow kernels
	_      [56]byte // keeps what follows on a cache line
}

// places holds where each row after the first lies in a byTrack, in bytes.
var places = func() (p [side - 1]uint16) {
	for i := range p {
		track := i % tracks
		p[i] = uint16(2 * (track*maxSteps + lag + track*lag + i/tracks*side))
	}
	return p
}()

// notStarting holds, by step modulo side, a mask of the tracks that are not in column 0.
var notStarting = func() (m [side + unrolled][tracks]uint16) {
	for step := range m {
		for track := range tracks {
			if (step-lag-track*lag)%side != 0 {
				m[step][track] = 0xFFFF
			}
		}
	}
	return m
}()

// halves is the fractions without a reference: just the rounding.
var halves = func() (h [unrolled][tracks]uint16) {
	for i := range unrolled * tracks {
		h[i/tracks][i%tracks] = 128
	}
	return h
}()

func (f *wavefront) restore(p, ref *predict.Plane, r *predict.Residuals, w *Weights) {
	if cpu.Active == cpu.Go {
		restoreGo(p, ref, r, w)
		return
	}
	rows := p.Height - 1
	pairs := w.paired()
	steps := (rows+tracks-1)/tracks*side + side
	if !f.dealNarrow(ref, r, w) {
		dealAsm(&f.values[0][0], &places[0], &r[p.Width], rowOf(ref, 1), p.Width, rows, quad.FirstColumns(p.Width-1), &pairs[0])
	}
	toStepsAsm(&f.steppedValues[0][0], &f.values[0][0], steps)
	fractions := &halves[0][0]
	advance := 0
	if ref != nil {
		fractions = &f.steppedFractions[0][0]
		advance = 2 * unrolled * tracks
		toStepsAsm(fractions, &f.fractions[0][0], steps)
	}
	if f.finishNarrow(p, ref, w, steps) {
		return
	}
	advanceAsm(&f.steppedValues[0][0], fractions, advance, rowOf(p, 0), &notStarting[0][0], p.Width, steps, &pairs[0])
	toTracksAsm(&f.values[0][0], &f.steppedValues[0][0], steps)
	collectAsm(rowOf(p, 1), &f.values[0][0], &places[0], rows)
	f.noteSpread(p)
}
