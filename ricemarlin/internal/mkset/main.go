// Command mkset writes the Standard dictionary set to standard output.
//
// The set is part of the file format, so standard.bin is frozen: this program
// records how it was made. Floating point may give other bytes on other machines.
package main

import (
	"log"
	"os"

	"github.com/rmimg/rmimg/ricemarlin"
)

// overlap is 2, not the paper's 4: see docs/design.md.
const overlap = 2

// shifts are those at which every shifted shape is offered. 11 is left out
// because its remainders can span three bytes, which the kernels do not take.
var shifts = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12}

func (s shape) build() (ricemarlin.Dictionary, error) {
	return ricemarlin.Build(s.weights(), ricemarlin.Params{Overlap: overlap, Thresholds: []float64{0}})
}

func makeSet() ([]byte, error) {
	var dictionaries []ricemarlin.Dictionary
	for _, s := range shapes {
		d, err := s.build()
		if err != nil {
			return nil, err
		}
		if s.kind != shifted {
			dictionaries = append(dictionaries, d)
			continue
		}
		for _, shift := range shifts {
			dictionaries = append(dictionaries, d.WithShift(shift))
		}
	}
	set, err := ricemarlin.NewSet(dictionaries...)
	if err != nil {
		return nil, err
	}
	return set.MarshalBinary()
}

func main() {
	data, err := makeSet()
	if err == nil {
		_, err = os.Stdout.Write(data)
	}
	if err != nil {
		log.Fatal(err)
	}
}
