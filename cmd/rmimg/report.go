package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
)

// transferRecord is a line of JSON from compress or decompress.
type transferRecord struct {
	outcome
	Output string `json:"output,omitempty"`
	Kept   string `json:"kept,omitempty"`
	*transferSizes
	*sourceFacts
	Verified bool     `json:"verified"`
	Removed  bool     `json:"removed"`
	Warnings []string `json:"warnings,omitempty"`
}

type transferSizes struct {
	InputBytes  int64   `json:"input_bytes"`
	OutputBytes int64   `json:"output_bytes"`
	Ratio       float64 `json:"ratio"`
	Seconds     float64 `json:"seconds"`
}

type sourceFacts struct {
	Format string `json:"format"`
	Frames int    `json:"frames"`
	Exact  bool   `json:"exact"`
}

// transferReport prints the results of compress or decompress, and sums them up.
type transferReport struct {
	*console
	compressing, single bool
	selecting           bool // outputs are parts of their inputs, so a ratio says nothing
	start               time.Time

	tally
	in, out                 int64
	grew, verified, removed int
	last                    transfer.Result
}

func (t *transferReport) add(r transfer.Result) {
	t.Lock()
	defer t.Unlock()
	if !t.compressing {
		r.Err = inPacked(r.Err)
	}
	record := transferRecord{outcome: t.conclude(r.Input, r.Err), Kept: r.Kept, Verified: r.Verified, Removed: r.Removed, Warnings: r.Warnings}
	if r.Kept != "" {
		t.say(keptMessage(r.Kept))
	}
	t.misused = t.single && errors.Is(r.Err, transfer.ErrUncheckable)
	t.record(record.outcome)
	t.verified, t.removed = t.verified+one(r.Verified), t.removed+one(r.Removed)
	if record.Status == statusOK {
		t.in, t.out, t.last = t.in+r.InputBytes, t.out+r.OutputBytes, r
		t.grew += one(t.compressing && r.OutputBytes > r.InputBytes)
		plain, packed := t.sides(r.InputBytes, r.OutputBytes)
		record.transferSizes = &transferSizes{r.InputBytes, r.OutputBytes, quotient(float64(plain), float64(packed)), r.Elapsed.Round(time.Microsecond).Seconds()}
		if t.compressing {
			record.sourceFacts = &sourceFacts{r.Source.Format.String(), r.Source.Frames, r.Source.Exact}
		}
	}
	if record.Status != statusSkipped || record.Reason == batch.Exists {
		record.Output = r.Output
	}
	if t.json {
		printJSON(t.console, record)
	}
}

func one(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (t *transferReport) sides(in, out int64) (plain, packed int64) {
	if t.compressing {
		return in, out
	}
	return out, in
}

func (t *transferReport) summarise() {
	if t.single && t.tally.failed > 0 {
		return // its error says it all
	}
	verb := "decompressed"
	if t.compressing {
		verb = "compressed"
	}
	line := count(t.ok, "file") + " " + verb
	if t.single && t.ok == 1 {
		line = nameOf(t.last.Input) + " -> " + t.last.Output
	}
	if plain, packed := t.sides(t.in, t.out); t.ok > 0 && t.selecting {
		line += fmt.Sprintf(": %s written, %s", size(t.out), rate(t.out, time.Since(t.start)))
	} else if t.ok > 0 {
		line += fmt.Sprintf(": %s -> %s, ratio %.2f, %s", size(t.in), size(t.out),
			quotient(float64(plain), float64(packed)), rate(plain, time.Since(t.start)))
	}
	t.note(line)
	if t.grew > 0 {
		t.note(count(t.grew, "file") + " grew: the output is larger than the input")
	}
	if t.removed > 0 {
		t.note(fmt.Sprintf("%s verified, %s deleted", count(t.verified, "output"), count(t.removed, "source")))
	} else if t.verified > 0 {
		t.note(count(t.verified, "output") + " verified")
	}
	for _, line := range t.exceptions() {
		t.note(line)
	}
}
