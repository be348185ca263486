package portable

import "github.com/rmimg/rmimg/internal/kernel/gen/source"

// StepKernels names the kernels of package modelled that take nothing but a step.
var StepKernels = []string{"advance", "describe"}

// OnStep writes one of the StepKernels.
func (k *Modelled[V, P]) OnStep(name string) {
	if name == "advance" {
		k.advance()
	} else {
		k.describe()
	}
}

func (k *Modelled[V, P]) lowBits(v V, n int) V { return k.And(v, k.Constant(1<<n-1)) }

// advance writes advanceGo. The state has 64 bits, so its product is put together from
// three, none of which passes 32 bits.
func (k *Modelled[V, P]) advance() {
	source.SameConstants(map[string]int{"chanceBits": 15})
	slots, low, high := k.get("slots"), k.get("low"), k.get("high")
	start := k.HighBits(slots, 16)
	chance := k.Sub(k.lowBits(slots, 16), start)
	first := k.Add(k.Mul(k.HighBits(low, 15), chance), k.Sub(k.lowBits(low, 15), start))
	second := k.Add(k.Mul(k.lowBits(high, 16), chance), k.HighBits(first, 17))
	newHigh := k.Add(k.HighBits(second, 15), k.Left(k.Mul(k.HighBits(high, 16), chance), 1))
	newLow := k.Add(k.Left(second, 17), k.lowBits(first, 17))

	symbols := k.get("symbols")
	count := k.HighBits(symbols, 16)
	restLow := k.HighBitsFrom(newLow, count)
	symbol := k.Add(k.lowBits(symbols, 16), k.Sub(newLow, k.LeftBy(restLow, count)))
	restLow = k.Add(restLow, k.LeftBy(newHigh, k.Sub(k.Constant(32), count)))
	restHigh := k.HighBitsFrom(newHigh, count)

	zero, none := k.Constant(0), k.Constant(-1)
	residual := k.Xor(k.HighBits(symbol, 1), k.Right(k.Left(symbol, 31), 31))
	k.set("value", k.IfLess(symbols, zero, none, k.lowBits(k.Add(k.get("centre"), residual), 16)))
	k.set("symbols", none)
	restLow = k.IfLess(symbols, zero, low, restLow)
	restHigh = k.IfLess(symbols, zero, high, restHigh)

	// A lane that is left out has settled before, and so takes no word.
	left := k.get("left")
	taken := k.IfEqual(restHigh, zero, k.Min(left, k.Constant(1)), zero)
	k.set("left", k.Sub(left, taken))
	k.set("high", k.IfEqual(taken, zero, restHigh, restLow))
	k.set("low", k.IfEqual(taken, zero, restLow, k.get("word")))
}

// describe writes describeGo.
func (k *Modelled[V, P]) describe() {
	plainContexts := source.Constant("plainContexts")
	value, context, zero := k.get("value"), k.get("context"), k.Constant(0)
	symbolFor := func(centre V) V {
		residual := k.Left(k.Sub(value, centre), 16)
		return k.Xor(k.Right(residual, 15), k.Right(residual, 31))
	}
	tokenOf := func(high V) V {
		large := k.HighBits(k.FloatBits(k.Max(high, k.Constant(16))), 21)
		return k.Min(high, k.plus(large, -4*127))
	}
	symbol := symbolFor(k.get("centre"))
	rawBits := k.Right(k.Max(k.plus(context, 4-8*source.Constant("fineLevels")), zero), 2)
	rawBits = k.IfLess(context, k.Constant(plainContexts), rawBits, zero)
	equal := k.plus(k.get("equalContext"), -plainContexts)
	row := k.Add(k.Left(context, 4), k.Right(equal, 3))
	k.set("plainTally", k.Add(k.Left(row, 6), tokenOf(k.HighBitsFrom(symbol, rawBits))))
	k.set("equalTally", k.Add(k.Left(equal, 6), tokenOf(symbolFor(k.get("equalCentre")))))

	event := k.Add(k.Left(k.Add(k.Left(k.get("holeContext"), source.Constant("contextBits")), context), 16), symbol)
	k.set("event", k.Add(event, k.And(value, k.Constant(-1<<31))))
}
