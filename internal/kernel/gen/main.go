// Command gen writes the assembly kernels of one package. It is a module of
// its own, so that avo is no dependency of rmimg. Run it with scripts/generate.
package main

import (
	"flag"
	"log"
	"path/filepath"

	. "github.com/mmcloughlin/avo/build"
)

func main() {
	flag.Parse()
	kernels, ok := map[string]func(){
		"ricemarlin": riceMarlinKernels,
		"predict":    predictKernels,
		"checksum":   func() { checksumKernel(); tripleChecksum() },
		"sample":     sampleKernels,
		"packbits":   findPairs,
		"weights":    weightKernels,
		"modelled":   modelledKernels,
		"sparse":     sparseKernels,
		"narrow":     narrowPlaneKernels,
		"lanes":      laneKernels,
	}[flag.Lookup("pkg").Value.String()]
	if !ok {
		log.Fatal("-pkg names no package with kernels")
	}
	loadSource(filepath.Dir(flag.Lookup("out").Value.String()))
	ConstraintExpr("!noasm")
	kernels()
	Generate()
}
