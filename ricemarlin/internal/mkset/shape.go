package main

import "math"

// A kind says how residuals become quotients.
type kind int

const (
	// shifted is for shifts above 0, where a quotient is a range of magnitudes.
	shifted kind = iota
	// zigzagged is for shift 0, where the quotients are 0, +1, -1, +2, ...
	zigzagged
	// counted is for photon counts over a constant of 0: none is negative.
	counted
)

// A shape is a distribution of residuals: Gaussian noise (Poisson, for counts)
// whose strength varies within the tile, log-normally. No spread gives the
// light tails of read noise, 0.5 is close to Laplacian, and more gives the
// heavy tails of edges and stars.
type shape struct {
	kind     kind
	scale    float64 // the median strength, in quotients
	spread   float64 // the deviation of its natural logarithm
	alphabet int     // quotients from this on are unrepresented
}

// weights returns how likely each represented quotient is, to scale.
func (s shape) weights() []float64 {
	p := make([]float64, s.alphabet)
	total := 0.0
	for t := -4.0; t <= 4; t += 0.125 {
		weight := math.Exp(-t * t / 2)
		strength := s.scale * math.Exp(s.spread*t)
		total += weight
		for q := range p {
			p[q] += weight * s.kind.probability(q, strength)
		}
	}
	// The vector kernels need every quotient to be its own rank.
	for q := len(p) - 1; q > 0; q-- {
		total -= p[q]
		if q > 1 {
			p[q-1] = max(p[q-1], p[q])
		}
	}
	p[0] = max(total, p[min(1, len(p)-1)]) // with the placeholders of the unrepresented
	return p
}

func (k kind) probability(q int, strength float64) float64 {
	between := func(low, high float64) float64 {
		return math.Erfc(low/strength/math.Sqrt2) - math.Erfc(high/strength/math.Sqrt2)
	}
	size := float64((q + 1) / 2)
	switch {
	case k == shifted:
		return between(float64(q), float64(q+1))
	case k == zigzagged && q == 0:
		return between(0, 0.5)
	case k == zigzagged:
		return between(size-0.5, size+0.5) / 2
	case q > 0 && q%2 == 0:
		return 0
	}
	return math.Exp(-strength) * math.Pow(strength, size) / math.Gamma(size+1)
}
