// Package cpu chooses the instruction set of the kernels.
package cpu

import (
	"fmt"
	"os"
	"strings"
)

// Level is an instruction set for which there are kernels.
type Level int

// The levels. Their order means nothing: see Includes.
const (
	Go     Level = iota // the pure-Go twins
	AVX2                // with BMI1, BMI2, POPCNT and PCLMULQDQ
	AVX512              // with BW, VL, DQ, VBMI, VBMI2, BITALG, GFNI and VPCLMULQDQ
	NEON                // as in ARMv8.0
)

// Variable names the environment variable that caps the level.
const Variable = "RMIMG_ISA"

// levels is a tree with Go at its root: a processor that has a level also has
// the one that it extends.
var levels = [...]struct {
	name    string
	extends Level
}{
	Go:     {"go", Go},
	AVX2:   {"avx2", Go},
	AVX512: {"avx512", AVX2},
	NEON:   {"neon", Go},
}

func (l Level) String() string { return levels[l].name }

// Includes reports whether a processor that has l also has other.
func (l Level) Includes(other Level) bool {
	for l != other && l != Go {
		l = levels[l].extends
	}
	return l == other
}

// Active is the level in use. Only Each changes it. EnvError says what is
// wrong with the environment variable, which then caps nothing.
var Active, EnvError = capped(supported(), os.Getenv(Variable))

// capped returns the highest level that both best and the named one include.
func capped(best Level, name string) (Level, error) {
	if name == "" {
		return best, nil
	}
	var names []string
	for i, level := range levels {
		if strings.EqualFold(name, level.name) {
			for !Level(i).Includes(best) {
				best = levels[best].extends
			}
			return best, nil
		}
		names = append(names, level.name)
	}
	return best, fmt.Errorf("%s=%q: want one of %s", Variable, name, strings.Join(names, ", "))
}

// Each calls f with every level that Active includes in force, Go first. It is
// for tests and benchmarks: no other goroutine may be running a kernel.
func Each(f func(Level)) {
	top := Active
	defer func() { Active = top }()
	for l := range Level(len(levels)) {
		if top.Includes(l) {
			Active = l
			f(l)
		}
	}
}
