package finder

import (
	"cmp"
	"math/bits"
	"slices"
)

const (
	// PlainWidth is the width for samples that show no rows. Each tile then holds
	// consecutive samples. Shorter rows are found as a multiple of their length.
	PlainWidth = 64
	maxWidth   = 8192
	// windowPixels is how many pixels the search looks at.
	windowPixels = 3 * maxWidth
	// Of so many neighbouring widths, only the best passes the first round.
	heat = 32
)

// A rowSearch finds the width at which pixels are most like those below them. It goes in
// rounds, each of which tries fewer widths on more pixels.
type rowSearch struct {
	window []int32  // the first channel of some pixels
	spots  []int32  // places in the window at which the pixels are not flat
	sums   []uint32 // for each width, in the first round
	trials []trial
}

// A trial is a width and its price.
type trial struct{ width, price int }

// width returns the width of the rows in samples, of which there are at least 256.
func (r *rowSearch) width(samples []byte, f form, isFloat bool) int {
	r.load(samples, f, isFloat)
	longest := len(r.window) / 3
	r.chooseSpots(len(r.window) - longest - heat)
	if longest < PlainWidth+heat || len(r.spots) < 64 {
		return PlainWidth
	}
	r.firstRound(longest)
	r.narrow(64, 24)
	r.narrow(256, 3)
	// A leader may be a few pixels off, or span several rows.
	for _, leader := range r.trials {
		for rows := 2; rows <= 8; rows++ {
			r.enter((leader.width + rows/2) / rows)
		}
	}
	r.narrow(512, 1)
	for range heat / 4 {
		leader := r.trials[0].width
		for _, off := range [...]int{-3, -2, -1, 1, 2, 3} {
			r.enter(leader + off)
		}
		r.narrow(len(r.spots), 1)
		if r.trials[0].width == leader {
			break
		}
	}
	// Unless it is clearly better, a width is an accident of the noise.
	best := r.trials[0]
	if 100*best.price > 98*r.price(PlainWidth, len(r.spots)) {
		return PlainWidth
	}
	return best.width
}

// load fills the window from the middle of samples.
func (r *rowSearch) load(samples []byte, f form, isFloat bool) {
	step := f.size * f.channels
	pixels := len(samples) / step
	r.window = resize(r.window, min(pixels, windowPixels))
	samples = samples[(pixels-len(r.window))/2*step:]
	// Floats are compared by their top 24 bits, so that sums of steps do not overflow.
	shift := 0
	if isFloat {
		shift = 8*f.size - 24
	}
	for i := range r.window {
		r.window[i] = int32(f.read(samples[i*step:]) >> (shift & 63))
	}
}

// chooseSpots scatters spots over the window's first pixels. Flat areas fit any width,
// so it avoids them.
func (r *rowSearch) chooseSpots(pixels int) {
	const wanted = 1024
	r.spots = r.spots[:0]
	for i := uint32(1); i <= 4*wanted && len(r.spots) < wanted; i++ {
		spot := int32(uint64(i*0x9E3779B9) * uint64(pixels) >> 32)
		if r.window[spot] != r.window[spot+1] {
			r.spots = append(r.spots, spot)
		}
	}
}

func distance(a, b int32) uint32 { return uint32(max(a-b, b-a)) }

// firstRound tries every width on a few spots.
func (r *rowSearch) firstRound(longest int) {
	r.sums = resize(r.sums, longest)
	sums := r.sums
	clear(sums)
	for spots := range slices.Chunk(r.spots[:16], 4) {
		a, b := r.window[spots[0]:][:len(sums)], r.window[spots[1]:][:len(sums)]
		c, d := r.window[spots[2]:][:len(sums)], r.window[spots[3]:][:len(sums)]
		a0, b0, c0, d0 := a[0], b[0], c[0], d[0]
		for width := range sums {
			sums[width] += distance(a[width], a0) + distance(b[width], b0) + distance(c[width], c0) + distance(d[width], d0)
		}
	}
	r.trials = r.trials[:0]
	for first := PlainWidth; first+heat <= longest; first += heat {
		rivals := sums[first:][:heat]
		r.trials = append(r.trials, trial{width: first + slices.Index(rivals, slices.Min(rivals))})
	}
}

// enter adds a width to the trials, if it is new and the window allows it.
func (r *rowSearch) enter(width int) {
	isKnown := slices.ContainsFunc(r.trials, func(t trial) bool { return t.width == width })
	if !isKnown && width >= PlainWidth && width < len(r.window)/3+heat {
		r.trials = append(r.trials, trial{width: width})
	}
}

// narrow prices the trials on so many spots, and leaves the best few.
func (r *rowSearch) narrow(spots, few int) {
	for i := range r.trials {
		r.trials[i].price = r.price(r.trials[i].width, spots)
	}
	slices.SortFunc(r.trials, func(a, b trial) int {
		return cmp.Or(a.price-b.price, a.width-b.width)
	})
	r.trials = r.trials[:min(few, len(r.trials))]
}

// price returns the bits in the steps from so many spots to the pixels below them.
func (r *rowSearch) price(width, spots int) (sum int) {
	below := r.window[width:]
	for _, spot := range r.spots[:min(spots, len(r.spots))] {
		sum += bits.Len32(distance(r.window[spot], below[spot]))
	}
	return sum
}
