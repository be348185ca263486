package main

import (
	goconstant "go/constant"
	"go/types"
	"log"

	"golang.org/x/tools/go/packages"
)

// source is the Go package whose kernels are being written. The generator takes
// offsets from it and checks constants against it, so that the two cannot drift
// apart.
var source *packages.Package

// loadSource reads the package in dir. Errors in it are no obstacle, since the
// declarations of new kernels are yet to be written.
func loadSource(dir string) {
	config := &packages.Config{Dir: dir, Mode: packages.NeedTypes | packages.NeedSyntax | packages.NeedTypesSizes}
	loaded, err := packages.Load(config, ".")
	if err != nil {
		log.Fatal(err)
	}
	source = loaded[0]
}

func declared(name string) types.Object {
	object := source.Types.Scope().Lookup(name)
	if object == nil {
		log.Fatalf("package %s does not declare %s", source.Types.Name(), name)
	}
	return object
}

// sameConstants stops the generator unless the package's constants have these values.
func sameConstants(values map[string]int) {
	for name, want := range values {
		if got, _ := goconstant.Int64Val(declared(name).(*types.Const).Val()); got != int64(want) {
			log.Fatalf("%s is %d in package %s, and %d in the generator", name, got, source.Types.Name(), want)
		}
	}
}

// sizeOf returns the bytes in a value of the named type.
func sizeOf(typeName string) int { return int(source.TypesSizes.Sizeof(declared(typeName).Type())) }

// offsetOf returns where a field lies in the named struct type.
func offsetOf(typeName, field string) int {
	s := declared(typeName).Type().Underlying().(*types.Struct)
	var fields []*types.Var
	for f := range s.Fields() {
		if fields = append(fields, f); f.Name() == field {
			return int(source.TypesSizes.Offsetsof(fields)[len(fields)-1])
		}
	}
	log.Fatalf("%s has no field %s", typeName, field)
	return 0
}
