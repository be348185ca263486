package predict

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/kernel/guard"
)

// slowGuess is the predictors as docs/format.md defines them.
func slowGuess(p *Plane, k Predictor, base uint16, x, y int) uint16 {
	at := func(x, y int) int { return int(p.Rows()[y][min(max(x, 0), p.Width-1)]) }
	switch {
	case k == Constant || x == 0 && y == 0:
		return base
	case y == 0 || k == Left && x > 0:
		return uint16(at(x-1, y))
	case k == Gradient && x > 0:
		return uint16(at(x-1, y) + at(x, y-1) - at(x-1, y-1))
	case k == Smooth:
		return uint16(((at(x-1, y-1)+at(x+1, y-1)+1)/2 + max(at(x, y-1), 1)) / 2)
	}
	return uint16(at(x, y-1))
}

// fill sets all of p, margins too, to values of some spread about some level.
func fill(p *Plane, r *rand.Rand) {
	level, spread := []int{0, 0x8000, 0xFFFF, 777}[r.IntN(4)], 1<<r.IntN(17)
	for y := range p.rows {
		for x := range p.rows[y] {
			p.rows[y][x] = uint16(level + r.IntN(spread) - spread/2)
		}
	}
}

func samples(p *Plane) (s []uint16) {
	for y := range p.Height {
		s = append(s, p.Rows()[y][:p.Width]...)
	}
	return s
}

// eachPlane gives f guarded planes of every width, and a second of that size.
func eachPlane(t *testing.T, f func(g *guard.Arena, r *rand.Rand, p, other *Plane)) {
	r := rand.New(rand.NewPCG(1, 1))
	guard.Each(t, func(g *guard.Arena) {
		for width := 1; width <= Side; width++ {
			for _, height := range []int{1 + r.IntN(3), 1 + r.IntN(Side), Side} {
				p, other := guard.New[Plane](g), guard.New[Plane](g)
				p.Width, p.Height, other.Width, other.Height = width, height, width, height
				fill(p, r)
				fill(other, r)
				f(g, r, p, other)
				g.Reset()
			}
		}
	})
}

func TestResidualsFollowTheFormat(t *testing.T) {
	eachPlane(t, func(g *guard.Arena, r *rand.Rand, p, back *Plane) {
		for k := range Predictor(predictors) {
			base := uint16(r.Uint32())
			var want []uint16
			for i, v := range samples(p) {
				d := int(int16(slowGuess(p, k, base, i%p.Width, i/p.Width) - v))
				want = append(want, uint16(max(2*d, -2*d-1)))
			}
			z := guard.New[Residuals](g)
			cpu.Each(func(level cpu.Level) {
				if p.Subtract(z, k, base); !slices.Equal(z[:len(want)], want) {
					t.Fatalf("%v, %v, %d×%d: wrong residuals", level, k, p.Width, p.Height)
				}
				back.Rescale(back, 0, 16, 0xABCD)
				if back.Restore(z, k, base); !slices.Equal(samples(back), samples(p)) {
					t.Fatalf("%v, %v, %d×%d: wrong samples", level, k, p.Width, p.Height)
				}
			})
		}
	})
}

func TestTheChoiceDependsOnlyOnTheSamples(t *testing.T) {
	eachPlane(t, func(_ *guard.Arena, _ *rand.Rand, p, same *Plane) {
		for y := range p.Height {
			copy(same.Rows()[y][:p.Width], p.Rows()[y][:])
		}
		want := p.Choose()
		cpu.Each(func(level cpu.Level) {
			if got := same.Choose(); got != want {
				t.Fatalf("%v, %d×%d: %+v, want %+v", level, p.Width, p.Height, got, want)
			}
		})
	})
}

func TestMediansAddUpAlikeAtEveryWidth(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	guard.Each(t, func(g *guard.Arena) {
		values := guard.New[[Side]uint16](g)
		for third := 1; third <= Side/3; third++ {
			want := 0
			for x := range values {
				values[x] = uint16(r.Uint32())
			}
			for x := range third {
				want += int(slices.Sorted(slices.Values([]uint16{values[x], values[x+third], values[x+2*third]}))[1])
			}
			cpu.Each(func(level cpu.Level) {
				if got := sumMedians(values, third); got != want {
					t.Errorf("%v, thirds of %d: got %d, want %d", level, third, got, want)
				}
			})
		}
	})
}

func TestTransforms(t *testing.T) {
	eachPlane(t, func(g *guard.Arena, r *rand.Rand, p, ref *Plane) {
		out, in, refs := guard.New[Plane](g), samples(p), samples(ref)
		down, up, low := r.IntN(17), r.IntN(17), uint16(r.IntN(2))
		cpu.Each(func(level cpu.Level) {
			check := func(what string, want func(i int) uint16) {
				for i, v := range samples(out) {
					if v != want(i) {
						t.Fatalf("%v, %s, %d×%d: sample %d is %d, want %d", level, what, p.Width, p.Height, i, v, want(i))
					}
				}
			}
			out.Rescale(p, down, up, low)
			check("rescale", func(i int) uint16 { return in[i]>>down<<up | low })
			var varying uint16
			for _, v := range samples(out) {
				varying |= v ^ out.Rows()[0][0]
			}
			if got := out.Varying(); got != varying && got&varying != 1 {
				t.Fatalf("%v: varying bits %#x, want %#x", level, got, varying)
			}
			out.Link(p, ref, Difference)
			check("difference", func(i int) uint16 { return in[i] - refs[i] + 0x8000 })
			out.Unlink(ref, Difference)
			check("sum", func(i int) uint16 { return in[i] })
			out.Link(p, nil, Turn)
			check("turn", func(i int) uint16 { return in[i] ^ 0x8000 })
			out.Unlink(nil, Turn)
			check("turn back", func(i int) uint16 { return in[i] })
			out.Link(p, ref, Carry)
			check("carry", func(i int) uint16 { return in[i] + refs[i]>>15 })
			out.Unlink(ref, Carry)
			check("borrow", func(i int) uint16 { return in[i] })
		})
	})
}
