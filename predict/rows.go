package predict

import "github.com/rmimg/rmimg/internal/kernel/quad"

// zigzag puts positive residuals first, because photon counts over a constant
// have no others.
func zigzag(samples, guesses quad.Quad) quad.Quad {
	d := guesses.Sub(samples)
	return d&quad.Rest<<1 ^ d>>15&quad.Ones*0xFFFF
}

// unzigzag returns the guesses less the samples.
func unzigzag(z quad.Quad) quad.Quad { return z>>1&quad.Rest ^ z&quad.Ones*0xFFFF }

// smooth rounds its inner mean up and its outer one down, as two vector
// averages can.
func smooth(aboveLeft, above, aboveRight quad.Quad) quad.Quad {
	return aboveLeft.Mean(aboveRight).Mean(above - above.NonZero())
}

// shiftedIn returns the elements to the left of q's, given the quad before it.
func shiftedIn(q, before quad.Quad) quad.Quad { return q<<16 | before>>48 }

// The loops over a row are functions of their own, and never inlined, because in a
// larger one the compiler runs out of registers. Each starts by touching its
// rows, which takes the nil checks out of the loop.
type row = [Side]uint16

//go:noinline
func guessSmooth(guesses, above *row, width int) {
	_ = guesses[0]
	b := quad.At(above, 0)
	before := b << 48
	for i := range quad.InRow {
		after := quad.At(above, i+1)
		smooth(shiftedIn(b, before), b, b>>16|after<<48).Put(guesses, i)
		before, b = b, after
	}
	last := quad.Quad(above[width-1])
	guesses[width-1] = uint16(smooth(quad.Quad(above[max(width-2, 0)]), last, last))
}

//go:noinline
func guessGradient(guesses, above, samples *row) {
	_, _, _ = guesses[0], above[0], samples[0]
	var before quad.Quad
	for i := range quad.InRow {
		b := quad.At(above, i)
		d := quad.At(samples, i).Sub(b)
		b.Add(shiftedIn(d, before)).Put(guesses, i)
		before = d
	}
}

// guess returns the guesses for row y, in scratch if need be. Row y is guessed
// from the one before it, even if y is 0. For Constant, scratch holds them.
func (p *Plane) guess(scratch *row, k Predictor, y int) *row {
	above, samples := &p.rows[y], &p.rows[y+1]
	switch k {
	case Above:
		return above
	case Left:
		scratch[0] = above[0]
		copy(scratch[1:], samples[:])
	case Gradient:
		guessGradient(scratch, above, samples)
	case Smooth:
		guessSmooth(scratch, above, p.Width)
	}
	return scratch
}

func filled(v uint16) (r row) {
	for i := range quad.InRow {
		quad.Of(v).Put(&r, i)
	}
	return r
}

// subtractGo writes the residuals of count rows, from row y, to out, which has
// a row of slack.
func subtractGo(out []uint16, p *Plane, k Predictor, y, count int, constant uint16) {
	scratch := filled(constant)
	for i := range count {
		subtractRow((*row)(out[i*p.Width:]), &p.rows[y+i+1], p.guess(&scratch, k, y+i))
	}
}

//go:noinline
func subtractRow(z, samples, guesses *row) {
	_, _, _ = z[0], samples[0], guesses[0]
	for i := range quad.InRow {
		zigzag(quad.At(samples, i), quad.At(guesses, i)).Put(z, i)
	}
}

// restoreGo undoes subtractGo.
func restoreGo(p *Plane, in []uint16, k Predictor, y, count int, constant uint16) {
	scratch := filled(constant)
	for i := range count {
		above := &p.rows[y+i]
		samples := &p.rows[y+i+1]
		z := (*row)(in[i*p.Width:])
		switch k {
		case Left:
			sumRow(samples, z, &zeros, above[0])
		case Gradient:
			sumRow(samples, z, above, 0)
		default:
			restoreRow(samples, z, p.guess(&scratch, k, y+i))
		}
	}
}

//go:noinline
func restoreRow(samples, z, guesses *row) {
	_, _, _ = z[0], samples[0], guesses[0]
	for i := range quad.InRow {
		quad.At(guesses, i).Sub(unzigzag(quad.At(z, i))).Put(samples, i)
	}
}

var zeros row

// sumRow adds to start the running sum of first and the residuals.
//
//go:noinline
func sumRow(samples, z, start *row, first uint16) {
	_, _, _ = samples[0], z[0], start[0]
	sum := -first
	for i := range quad.InRow {
		d := unzigzag(quad.At(z, i))
		x := i << 2
		s0 := sum + uint16(d)
		s1 := s0 + uint16(d>>16)
		s2 := s1 + uint16(d>>32)
		sum = s2 + uint16(d>>48)
		samples[x], samples[x+1], samples[x+2], samples[x+3] = start[x]-s0, start[x+1]-s1, start[x+2]-s2, start[x+3]-sum
	}
}
