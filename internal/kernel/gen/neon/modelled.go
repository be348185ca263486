package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/portable"
)

func modelledKernels() {
	Kernel("guessNEON", "func(step, tables, twoUp, up, here, below *int32, refs, count int)", func() {
		k := &modelled{Machine: machine{}, Step: Param("step"), Tables: Param("tables")}
		k.Window = [4]X{Param("twoUp"), Param("up"), Param("here"), Param("below")}
		count := Param("count")
		Switch(Param("refs"), 0, 2, func(refs int) {
			eachVector(k, count, func() { k.Guess(refs) })
		})
	})
	Kernel("learnNEON", "func(step, up, here *int32, count int)", func() {
		k := &modelled{Machine: machine{}, Step: Param("step")}
		k.Window = [4]X{1: Param("up"), 2: Param("here")}
		eachVector(k, Param("count"), k.Learn)
	})
	for _, name := range portable.StepKernels {
		Kernel(name+"NEON", "func(step *int32, count int)", func() {
			k := &modelled{Machine: machine{}, Step: Param("step")}
			eachVector(k, Param("count"), func() { k.OnStep(name) })
		})
	}
}

type modelled = portable.Modelled[V, X]

// eachVector writes body for count lanes.
func eachVector(k *modelled, count X, body func()) {
	Repeat(count, 4, func() {
		body()
		for _, pointer := range append(k.Window[:], k.Step) {
			if pointer != (X{}) {
				pointer.Advance(16)
			}
		}
	})
}

// machine is NEON's portable.Machine.
type machine struct{}

func (machine) Load(from X, offset int) V   { return LoadN(S, from.At(offset), 1)[0] }
func (machine) Store(to X, offset int, v V) { Store(to.At(offset), v) }
func (machine) Constant(n int) V            { return Splat(S, n) }
func (machine) Add(a, b V) V                { return a.Add(b) }
func (machine) Sub(a, b V) V                { return a.Sub(b) }
func (machine) Mul(a, b V) V                { return a.Mul(b) }
func (machine) Min(a, b V) V                { return a.Smin(b) }
func (machine) Max(a, b V) V                { return a.Smax(b) }
func (machine) And(a, b V) V                { return a.And(b) }
func (machine) Xor(a, b V) V                { return a.Eor(b) }
func (machine) HighBits(a V, from int) V    { return a.Ushr(from) }
func (machine) LeftBy(a, n V) V             { return a.Ushl(n) }
func (machine) HighBitsFrom(a, from V) V    { return a.Ushl(from.Neg()) }
func (machine) Abs(a V) V                   { return a.Abs() }
func (machine) Left(a V, n int) V           { return a.Shl(n) }
func (machine) Right(a V, n int) V          { return a.Sshr(n) }
func (machine) FloatBits(a V) V             { return a.Ucvtf() }
func (machine) IfLess(a, b, yes, no V) V    { return b.Cmgt(a).Bsl(yes, no) }
func (machine) IfEqual(a, b, yes, no V) V   { return a.Cmeq(b).Bsl(yes, no) }

func (machine) Picker(index V) func(X, int) V {
	bytes := index.Mul(Splat(S, 0x04040404)).Add(Splat(S, 0x03020100))
	return func(table X, offset int) V { return Tbl(bytes, LoadN(S, table.At(offset), 4)...) }
}
