// Command neon writes the arm64 kernels of the package in a folder. The comment on
// each kernel's Go twin is its contract. Run it with scripts/generate.
package main

import (
	"log"
	"os"
	"path/filepath"

	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
	"github.com/rmimg/rmimg/internal/kernel/gen/source"
)

func main() {
	dir := os.Args[len(os.Args)-1]
	kernels, ok := map[string]func(){
		"ricemarlin": riceMarlinKernels,
		"predict":    predictKernels,
		"weights":    weightKernels,
		"modelled":   modelledKernels,
		"sparse":     sparseKernels,
		"lanes":      laneKernels,
		"checksum":   checksumKernel,
		"sample":     sampleKernels,
	}[filepath.Base(dir)]
	if !ok {
		log.Fatal("usage: neon FOLDER, of a package with kernels")
	}
	source.Load(dir, "arm64")
	kernels()
	Save(dir, filepath.Base(dir))
}

// each returns f of each item. A step that is taken for several vectors before the
// next one keeps a processor busy even if it runs instructions in order.
func each[From, To any](items []From, f func(From) To) []To {
	return times(len(items), func(i int) To { return f(items[i]) })
}

// times returns f of 0 to n-1.
func times[T any](n int, f func(i int) T) []T {
	results := make([]T, n)
	for i := range results {
		results[i] = f(i)
	}
	return results
}

// inPairs returns f of the first two vectors, of the next two, and so on.
func inPairs(vectors []V, f func(a, b V) V) []V {
	return times(len(vectors)/2, func(i int) V { return f(vectors[2*i], vectors[2*i+1]) })
}

// reduce combines vectors as a tree, which keeps chains short.
func reduce(vectors []V, f func(a, b V) V) V {
	for len(vectors) > 1 {
		vectors = append(inPairs(vectors, f), vectors[len(vectors)&^1:]...)
	}
	return vectors[0]
}

// zeros returns n vectors in which to add things up.
func zeros(size Size, n int) []V { return times(n, func(int) V { return Zero(size) }) }

// lowBytes and highBytes return those bytes of the 16-bit elements of two vectors.
func lowBytes(a, b V) V  { return a.As(B).Uzp1(b) }
func highBytes(a, b V) V { return a.As(B).Uzp2(b) }

// dropByte makes a table look-up give 0.
const dropByte = 0xFF
