package main

import (
	"fmt"
	"runtime"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/version"
)

// versionLine is what --version prints.
func versionLine() string {
	return fmt.Sprintf("rmimg %s (format %d, %s, %s/%s, kernels: %v)",
		version.Number, container.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, cpu.Active)
}
