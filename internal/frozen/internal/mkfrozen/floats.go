package main

import (
	"math"
	"math/rand/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

// floats writes chains of whole numbers, and of floats with an order and a fill.
func (f *folder) floats() {
	bits := func(v float32) uint64 { return uint64(math.Float32bits(v)) }
	var whole, filled []frame.Frame
	for number := range 3 {
		// The seed is the same for each frame, so that each is much like the one before.
		r := rand.New(rand.NewPCG(9, 10))
		whole = append(whole, synthesize(frame.Float32, 70, 40, 1, func(x, y, _ int) uint64 {
			count := r.IntN(40) + x/50*r.IntN(40)
			if number == 0 && x == 5 && y%8 == 5 {
				return bits(0.5)
			}
			return bits(float32(count*(count+9) - 300*(number/2)))
		}))
		filled = append(filled, synthesize(frame.Float32, 300, 24, 2, func(x, y, c int) uint64 {
			v := float32(r.IntN(1<<24)-1<<23) / 977
			chance := r.IntN(10)
			isFill := [...]bool{true, false, chance < 2, chance < 8, x%64 < 30+c}[x/64]
			if isFill && x+y != 70*number {
				return bits(-9999)
			}
			return bits(v)
		}))
	}
	f.encode("floats-whole", rmimg.Options{Keyframes: 3}, whole...)
	f.encode("floats-filled", rmimg.Options{Keyframes: 3}, filled...)
}
