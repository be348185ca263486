package main

import (
	"fmt"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/internal/prose"
)

// forecast words what a dry run found would become of an input.
func forecast(r transfer.Result, record transferRecord) string {
	name := nameOf(r.Input)
	sizes := prose.Size(r.InputBytes) + " -> " + prose.Size(r.OutputBytes)
	var line string
	switch {
	case record.Status == statusFailed:
		return "would fail " + name + ": " + record.Error
	case record.Reason == batch.Excluded:
		return "would exclude " + name
	case record.Status == statusSkipped:
		line = "would skip " + name + ": " + skipText(record.Reason)
	case r.Link != "":
		line = "would link " + r.Output + " to " + r.Link
	case record.Way == wayDecompressed:
		line = fmt.Sprintf("would decompress %s -> %s: %s", name, r.Output, sizes)
	case record.Way == wayRecompressed:
		line = fmt.Sprintf("would recompress %s: %s", route(r), sizes)
	case record.Way == wayBytes:
		line = fmt.Sprintf("would compress %s -> %s, kept as bytes: %s", name, r.Output, sizes)
	default:
		line = fmt.Sprintf("would compress %s -> %s, as frames: %s", name, r.Output, sizes)
	}
	if r.Replaces {
		line += "; would replace the output"
	}
	if r.Removed {
		line += "; would delete " + name
	}
	return line
}
