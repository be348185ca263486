// Efficiency measures the builder and the coder on the paper's synthetic
// sources, and prints a table of tab-separated values for scripts/efficiency.
package main

import (
	"fmt"
	"log"
	"strconv"

	"github.com/rmimg/rmimg/ricemarlin"
	"github.com/rmimg/rmimg/ricemarlin/internal/source"
)

const (
	messages = 64 // coded for each figure
	maxShift = 7  // leaves one bit of a symbol as its quotient
)

var families = []struct {
	name   string
	family source.Family
	number func(symbol uint8) int // what a Rice coder makes of a symbol
}{
	{"Laplacian", source.Laplacian, zigzag},
	{"Poisson", source.Poisson, func(symbol uint8) int { return int(symbol) }},
}

func main() {
	log.SetFlags(0)
	fmt.Println("source\tentropy_percent\tcoder\tshift\tefficiency")
	for _, f := range families {
		for percent := 5; percent < 100; percent += 5 {
			p := f.family.WithEntropy(float64(percent) / 100)
			row := func(coder, shift string, efficiency float64) {
				fmt.Printf("%s\t%d\t%s\t%s\t%.4f\n", f.name, percent, coder, shift, efficiency)
			}
			row("rice", "best", riceEfficiency(p, f.number))
			row("rice-ranked", "best", riceEfficiency(p, ranks(p)))

			params := ricemarlin.DefaultParams()
			byShift(p, params, "unrepresented", row)
			params.Thresholds = []float64{0}
			byShift(p, params, "represented", row)
		}
	}
}

// byShift reports each shift, and then the one that the builder chooses.
func byShift(p []float64, params ricemarlin.Params, coder string, row func(coder, shift string, efficiency float64)) {
	measure := func(label string, lowest, highest int) {
		params.MinShift, params.MaxShift = lowest, highest
		efficiency, err := source.Efficiency(p, params, messages)
		if err != nil {
			log.Fatal(err)
		}
		row(coder, label, efficiency)
	}
	for shift := range maxShift + 1 {
		measure(strconv.Itoa(shift), shift, shift)
	}
	measure("best", 0, maxShift)
}
