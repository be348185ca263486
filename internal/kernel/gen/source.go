package main

import "github.com/rmimg/rmimg/internal/kernel/gen/source"

// Short names for what the kernels take from their package.
var sameConstants, sizeOf, offsetOf = source.SameConstants, source.SizeOf, source.OffsetOf

func loadSource(dir string) { source.Load(dir, "amd64") }
