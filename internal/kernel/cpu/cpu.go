// Package cpu chooses the instruction set of the kernels.
package cpu

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// Level is an instruction set. Each includes those before it.
type Level int

// The levels.
const (
	Go     Level = iota // the pure-Go twins
	AVX2                // with BMI1, BMI2 and POPCNT
	AVX512              // with BW, VL, DQ, VBMI, VBMI2 and VPCLMULQDQ
)

// Variable names the environment variable that caps the level.
const Variable = "RMIMG_ISA"

var names = []string{Go: "go", AVX2: "avx2", AVX512: "avx512"}

func (l Level) String() string { return names[l] }

// Active is the level in use. Only Each changes it. EnvError says what is
// wrong with the environment variable, which then caps nothing.
var Active, EnvError = capped(supported(), os.Getenv(Variable))

func capped(best Level, name string) (Level, error) {
	if name == "" {
		return best, nil
	}
	i := slices.Index(names, strings.ToLower(name))
	if i < 0 {
		return best, fmt.Errorf("%s=%q: want one of %s", Variable, name, strings.Join(names, ", "))
	}
	return min(best, Level(i)), nil
}

// Each calls f with every level up to Active in force, the lowest first. It is
// for tests and benchmarks: no other goroutine may be running a kernel.
func Each(f func(Level)) {
	top := Active
	defer func() { Active = top }()
	for Active = Go; Active <= top; Active++ {
		f(Active)
	}
}
