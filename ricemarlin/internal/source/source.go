// Package source makes the paper's synthetic sources of 8-bit symbols, and
// measures dictionaries on them.
package source

import (
	"math"
	"math/rand/v2"
	"sort"

	"github.com/rmimg/rmimg/ricemarlin"
)

// A Family gives the probabilities of the 256 symbols. A larger parameter
// gives more entropy. Values wrap round at 256.
type Family func(parameter float64) []float64

// Laplacian is two-sided, about 0.
func Laplacian(scale float64) []float64 {
	p := make([]float64, 256)
	for v := -2560; v <= 2560; v++ {
		p[uint8(v)] += math.Exp(-math.Abs(float64(v)) / scale)
	}
	return normalize(p)
}

// Poisson has the given mean.
func Poisson(mean float64) []float64 {
	p := make([]float64, 256)
	for v := range int(2*mean) + 256 {
		logFactorial, _ := math.Lgamma(float64(v + 1))
		p[uint8(v)] += math.Exp(float64(v)*math.Log(mean) - mean - logFactorial)
	}
	return normalize(p)
}

func normalize(p []float64) []float64 {
	sum := 0.0
	for _, x := range p {
		sum += x
	}
	for i := range p {
		p[i] /= sum
	}
	return p
}

// Entropy returns the bits of information in a symbol.
func Entropy(p []float64) (bits float64) {
	for _, x := range p {
		if x > 0 {
			bits -= x * math.Log2(x)
		}
	}
	return bits
}

// WithEntropy returns the member of the family whose entropy is that share of 8 bits.
func (f Family) WithEntropy(share float64) []float64 {
	low, high := 1e-4, 1e4
	for range 40 {
		middle := math.Sqrt(low * high)
		if Entropy(f(middle)) < 8*share {
			low = middle
		} else {
			high = middle
		}
	}
	return f(low)
}

// MessageSymbols is the length of the messages that Efficiency codes.
const MessageSymbols = 4096

// Draw returns n symbols in random order, each as often as its probability
// says. That leaves no luck in their entropy.
func Draw(p []float64, n int) []byte {
	upTo := make([]float64, len(p))
	sum := 0.0
	for i, x := range p {
		sum += x
		upTo[i] = sum
	}
	symbols := make([]byte, n)
	for i := range symbols {
		symbols[i] = byte(min(sort.SearchFloat64s(upTo, (float64(i)+0.5)/float64(n)), len(p)-1))
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(n, func(i, j int) { symbols[i], symbols[j] = symbols[j], symbols[i] })
	return symbols
}

// Efficiency builds a dictionary for p, codes messages with it, and returns
// their entropy over the bits spent, headers included.
func Efficiency(p []float64, params ricemarlin.Params, messages int) (float64, error) {
	d, err := ricemarlin.Build(p, params)
	if err != nil {
		return 0, err
	}
	set, err := ricemarlin.NewSet(d)
	if err != nil {
		return 0, err
	}
	encoder := ricemarlin.Encoder{Set: set}
	symbols := Draw(p, messages*MessageSymbols)
	var coded []byte
	for i := range messages {
		coded = encoder.AppendBytes(coded, symbols[i*MessageSymbols:][:MessageSymbols])
	}
	return Entropy(p) * float64(len(symbols)) / float64(8*len(coded)), nil
}
