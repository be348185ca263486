// Package source reads the Go package whose kernels are being written. The
// generators take offsets from it and check constants against it, so that the
// two cannot drift apart.
package source

import (
	"go/constant"
	"go/types"
	"log"
	"os"

	"golang.org/x/tools/go/packages"
)

var current *packages.Package

// Load reads the package in dir, as it is built for an architecture. Errors in it
// are no obstacle, since the declarations of new kernels are yet to be written.
func Load(dir, arch string) {
	config := &packages.Config{Dir: dir, Mode: packages.NeedTypes | packages.NeedSyntax | packages.NeedTypesSizes}
	config.Env = append(os.Environ(), "GOARCH="+arch)
	loaded, err := packages.Load(config, ".")
	if err != nil {
		log.Fatal(err)
	}
	current = loaded[0]
}

func declared(name string) types.Object {
	object := current.Types.Scope().Lookup(name)
	if object == nil {
		log.Fatalf("package %s does not declare %s", current.Types.Name(), name)
	}
	return object
}

// Constant returns the value of an integer constant.
func Constant(name string) int {
	value, _ := constant.Int64Val(declared(name).(*types.Const).Val())
	return int(value)
}

// SameConstants stops the generator unless the package's constants have these values.
func SameConstants(values map[string]int) {
	for name, want := range values {
		if got := Constant(name); got != want {
			log.Fatalf("%s is %d in package %s, and %d in the generator", name, got, current.Types.Name(), want)
		}
	}
}

// SizeOf returns the bytes in a value of the named type.
func SizeOf(typeName string) int { return int(current.TypesSizes.Sizeof(declared(typeName).Type())) }

// OffsetOf returns where a field lies in the named struct type.
func OffsetOf(typeName, field string) int {
	s := declared(typeName).Type().Underlying().(*types.Struct)
	var fields []*types.Var
	for f := range s.Fields() {
		fields = append(fields, f)
		if f.Name() == field {
			return int(current.TypesSizes.Offsetsof(fields)[len(fields)-1])
		}
	}
	log.Fatalf("%s has no field %s", typeName, field)
	return 0
}
