package ricemarlin

import (
	"flag"
	"testing"
)

// By default the fuzzer spends a minute on shortening each input that it keeps, and tries nothing new meanwhile.
func TestMain(m *testing.M) {
	if err := flag.Set("test.fuzzminimizetime", "20x"); err != nil {
		panic(err)
	}
	m.Run()
}
