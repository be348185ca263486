package weights

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
	"github.com/rmimg/rmimg/predict"
)

// slowGuess follows the package's comment, a sample at a time.
func slowGuess(p, ref *predict.Plane, w *Weights, base uint16, x, y int) uint16 {
	term := func(q *predict.Plane, dx, dy int) int {
		if q == nil || x+dx < 0 || x+dx >= p.Width {
			return 0
		}
		return int(int16(q.Rows()[min(max(y+dy, 0), p.Height-1)][x+dx] - q.Rows()[max(y-1, 0)][x]))
	}
	switch {
	case x == 0 && y == 0:
		return base
	case y == 0 && ref == nil:
		return p.Rows()[0][x-1]
	case y == 0:
		return p.Rows()[0][x-1] + uint16((int(w[refHere])*int(int16(ref.Rows()[0][x]-ref.Rows()[0][x-1]))+32)>>6)
	}
	three := []int{0, term(p, -1, 0), term(p, -1, -1)}
	slices.Sort(three)
	sum := 32
	for i, t := range []int{
		term(p, -1, 0), three[1], term(p, -2, 0), term(p, -1, -1), term(p, 1, -1), term(p, 0, -2), term(p, -1, -2),
		term(ref, 0, 0), term(ref, -1, 0), term(ref, 1, 0), term(ref, 0, 1), term(ref, -1, -1), term(ref, 1, -1),
	} {
		sum += int(w[i]) * t
	}
	return p.Rows()[y-1][x] + uint16(sum>>6)
}

// noisy fills all of a plane, the part not in use too, with noise of that many bits.
func noisy(g *guard.Arena, r *rand.Rand, width, height, bits int) *predict.Plane {
	p := guard.New[predict.Plane](g)
	p.Width, p.Height = width, height
	for i := range side * side {
		p.Rows()[i/side][i%side] = 0xFFF0 + uint16(r.Uint32N(1<<bits))
	}
	return p
}

// eachPlane gives f guarded planes of every width, with and without a reference.
func eachPlane(t *testing.T, f func(g *guard.Arena, r *rand.Rand, p, ref *predict.Plane)) {
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(1, 2))
		for i := range 2 * side {
			width, height, bits := i/2+1, []int{side, 1 + r.IntN(side), 1 + r.IntN(5)}[i%3], 1+r.IntN(16)
			var ref *predict.Plane
			if i%2 == 1 {
				ref = noisy(g, r, width, height, bits)
			}
			f(g, r, noisy(g, r, width, height, bits), ref)
			g.Reset()
		}
	})
}

func TestResidualsFollowTheDefinitionAndComeBack(t *testing.T) {
	eachPlane(t, func(g *guard.Arena, r *rand.Rand, p, ref *predict.Plane) {
		var w Weights
		for i := range w {
			w[i] = int8(r.Uint32())
		}
		base := uint16(r.Uint32())
		residuals, restorer := guard.New[predict.Residuals](g), guard.New[struct {
			Restorer
			_ byte // so that it has a size in every build
		}](g)
		cpu.Each(func(level cpu.Level) {
			back := noisy(g, r, p.Width, p.Height, 16)
			w.Subtract(residuals, p, ref, base)
			restorer.Restore(back, ref, residuals, &w, base)
			for i, z := range residuals[:p.Width*p.Height] {
				x, y := i%p.Width, i/p.Width
				if want := p.Rows()[y][x]; z != zigzag(want, slowGuess(p, ref, &w, base, x, y)) || back.Rows()[y][x] != want {
					t.Fatalf("%v, %d×%d, reference %t: at (%d, %d), %d came back as %d", level, p.Width, p.Height, ref != nil, x, y, want, back.Rows()[y][x])
				}
			}
		})
	})
}

// Sums in 16 bits are exact only up to some spread of the samples. These planes have
// just two values, so that sums reach their extremes, and lie on both sides of that spread.
func TestSumsAtTheEdgeOf16Bits(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	twoValued := func(height int, weights []int8) *predict.Plane {
		var positive, negative int
		for _, weight := range weights {
			positive += max(int(weight), 0)
			negative -= min(int(weight), 0)
		}
		spread := 1<<15/max(positive, negative, 1) + []int{-2, -2, -1, 0, 1, 40}[r.IntN(6)]
		low := r.IntN(1<<16 - spread)
		p := &predict.Plane{Width: side, Height: height}
		for i := range side * height {
			// A flat first row hides the spread from the decoder.
			p.Rows()[i/side][i%side] = uint16(low + spread*r.IntN(2)*min(i/side, 1))
		}
		return p
	}
	residuals, restorer := new(predict.Residuals), new(Restorer)
	for trial := range 200 {
		var w Weights
		for i := range w {
			w[i] = int8(r.Uint32()) >> (trial % 5)
		}
		height := []int{side, 2 + r.IntN(side-1)}[r.IntN(2)]
		p := twoValued(height, w[:Own])
		var ref *predict.Plane
		if trial%2 == 1 {
			ref = twoValued(height, w[Own:])
		}
		back := &predict.Plane{Width: side, Height: height}
		w.Subtract(residuals, p, ref, 0)
		restorer.Restore(back, ref, residuals, &w, 0)
		for i, z := range residuals[:side*height] {
			x, y := i%side, i/side
			if want := p.Rows()[y][x]; z != zigzag(want, slowGuess(p, ref, &w, 0, x, y)) || back.Rows()[y][x] != want {
				t.Fatalf("trial %d: at (%d, %d), %d came back as %d", trial, x, y, want, back.Rows()[y][x])
			}
		}
	}
}

func TestEveryLevelFitsTheSameWeights(t *testing.T) {
	eachPlane(t, func(g *guard.Arena, r *rand.Rand, p, ref *predict.Plane) {
		if min(p.Width, p.Height) < MinSide {
			return
		}
		var fits []Fit
		bits, fitter := r.IntN(17), guard.New[Fitter](g)
		cpu.Each(func(cpu.Level) { fits = append(fits, fitter.Fit(p, ref, bits)) })
		if len(slices.Compact(fits)) > 1 {
			t.Fatalf("%d×%d: %v", p.Width, p.Height, fits)
		}
	})
}

func TestFittingFindsTheWeightsThatMadeAPlane(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		r := rand.New(rand.NewPCG(3, 4))
		want := Weights{left: 30, aboveLeft: -12, aboveRight: 14, refHere: 48, refLeft: -20}
		p, ref, residuals := noisy(g, r, side, side, 1), noisy(g, r, side, side, 6), new(predict.Residuals)
		for i := range residuals {
			residuals[i] = uint16(r.IntN(9))
		}
		new(Restorer).Restore(p, ref, residuals, &want, 1000)
		fit := new(Fitter).Fit(p, ref, 5)
		for i, w := range fit.Referring {
			if d := int(w) - int(want[i]); d < -5 || d > 5 || fit.Gain < 900 {
				t.Fatalf("got %v, want about %v", fit, want)
			}
		}
	})
}

func TestMedianIsThePredictorOfJPEGLS(t *testing.T) {
	guard.Each(t, func(g *guard.Arena) {
		p := noisy(g, rand.New(rand.NewPCG(5, 6)), side, 2, 4)
		for x := 1; x < side; x++ {
			a, b, c := int(p.Rows()[1][x-1]), int(p.Rows()[0][x]), int(p.Rows()[0][x-1])
			if got, want := slowGuess(p, nil, &Median, 0, x, 1), min(max(a+b-c, min(a, b)), max(a, b)); int(got) != want {
				t.Fatalf("left %d, above %d, above-left %d: %d, want %d", a, b, c, got, want)
			}
		}
	})
}
