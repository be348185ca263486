// Command mkset writes a file of dictionaries to standard output:
//
//	mkset standard > standard.bin
//	mkset quick > quick.bin
//
// The files are part of the format, so they are frozen: this program records how
// they were made. Floating point may give other bytes on other machines.
package main

import (
	"log"
	"os"

	"github.com/rmimg/rmimg/ricemarlin"
)

// A family is shapes that are built alike.
type family struct {
	shapes  []shape
	overlap int   // never the paper's 4: see docs/design.md
	shifts  []int // at which every shifted shape is offered
}

// Shift 11 is left out because its remainders can span three bytes, which the
// kernels do not take.
var files = map[string][]family{
	"standard": {{shapes, 2, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12}}},
	"quick": {
		{coarseShapes, 2, []int{1, 2, 3, 4, 5, 6, 7, 8}},
		{hastyShapes, 0, []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}},
	},
}

func (f family) build() (dictionaries []ricemarlin.Dictionary, err error) {
	for _, s := range f.shapes {
		d, err := ricemarlin.Build(s.weights(), ricemarlin.Params{Overlap: f.overlap, Thresholds: []float64{0}})
		if err != nil {
			return nil, err
		}
		if s.kind != shifted {
			dictionaries = append(dictionaries, d)
			continue
		}
		for _, shift := range f.shifts {
			dictionaries = append(dictionaries, d.WithShift(shift))
		}
	}
	return dictionaries, nil
}

func makeSet(families []family) ([]byte, error) {
	var dictionaries []ricemarlin.Dictionary
	for _, f := range families {
		more, err := f.build()
		if err != nil {
			return nil, err
		}
		dictionaries = append(dictionaries, more...)
	}
	set, err := ricemarlin.NewSet(dictionaries...)
	if err != nil {
		return nil, err
	}
	return set.MarshalBinary()
}

func main() {
	if len(os.Args) != 2 || files[os.Args[1]] == nil {
		log.Fatal("usage: mkset standard|quick")
	}
	data, err := makeSet(files[os.Args[1]])
	if err == nil {
		_, err = os.Stdout.Write(data)
	}
	if err != nil {
		log.Fatal(err)
	}
}
