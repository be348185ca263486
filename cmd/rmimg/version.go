package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

// version is set by the linker in a release. Otherwise the module's is used.
var version string

func versionLine() string {
	v := version
	if info, ok := debug.ReadBuildInfo(); ok && v == "" {
		v = info.Main.Version
	}
	if v == "" {
		v = "(devel)"
	}
	return fmt.Sprintf("rmimg %s (format %d, %s, %s/%s, kernels: %v)",
		v, container.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, cpu.Active)
}
