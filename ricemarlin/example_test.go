package ricemarlin_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/rmimg/rmimg/ricemarlin"
)

func Example() {
	symbols := bytes.Repeat([]byte("abacabaaabdaaaba"), 64)
	weights := make([]float64, 256)
	for _, s := range symbols {
		weights[s]++
	}
	dictionary, err := ricemarlin.Build(weights, ricemarlin.DefaultParams())
	if err != nil {
		log.Fatal(err)
	}
	set, err := ricemarlin.NewSet(dictionary)
	if err != nil {
		log.Fatal(err)
	}

	message := (&ricemarlin.Encoder{Set: set}).AppendBytes(nil, symbols)

	back := make([]byte, len(symbols))
	if err := (&ricemarlin.Decoder{Set: set}).DecodeBytes(back, message); err != nil {
		log.Fatal(err)
	}
	fmt.Println(bytes.Equal(back, symbols), len(message) < len(symbols)/4)
	// Output: true true
}
