package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

// checksumKernel sums three stripes side by side, since each step of a sum waits
// for the one before.
func checksumKernel() {
	Kernel("sumStripesARM64", "func(state uint32, data *byte) (a, b, c uint32)", func() {
		const atOnce = 64
		stripe := source.Constant("stripe")
		data := Param("data")
		states := []X{Param("state"), Int(0), Int(0)}
		from := []X{data, data.Plus(stripe), data.Plus(2 * stripe)}
		Repeat(Int(stripe), atOnce, func() {
			for range atOnce / 16 {
				pairs := each(from, func(p X) [2]X { return Ldp(p.Next()) })
				for half := range 2 {
					for i, state := range states {
						state.Crc32cx(pairs[i][half])
					}
				}
			}
		})
		for i, name := range []string{"a", "b", "c"} {
			Result(name, states[i])
		}
	})
}
