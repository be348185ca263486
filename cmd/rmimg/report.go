package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/internal/prose"
)

// transferRecord is a line of JSON from compress, decompress or recompress.
type transferRecord struct {
	outcome
	Output     string `json:"output,omitempty"`
	Unfinished string `json:"kept,omitempty"`
	Link       string `json:"link,omitempty"`
	*transferSizes
	*sourceFacts
	Verified bool     `json:"verified"`
	Removed  bool     `json:"removed"`
	Warnings []string `json:"warnings,omitempty"`
	// Way and Size are set for all but mirrored links and excluded directories.
	Way         way    `json:"way,omitempty"`
	Size        *int64 `json:"size,omitempty"`
	DryRun      bool   `json:"dry_run,omitempty"`
	WouldRemove bool   `json:"would_remove,omitempty"`
}

type transferSizes struct {
	InputBytes  int64   `json:"input_bytes"`
	OutputBytes int64   `json:"output_bytes"`
	Ratio       float64 `json:"ratio"`
	Seconds     float64 `json:"seconds"`
}

type sourceFacts struct {
	Format  string `json:"format"`
	Frames  int    `json:"frames"`
	Exact   bool   `json:"exact"`
	AsBytes bool   `json:"as_bytes"`
}

// transferReport prints the results of compress, decompress or recompress, and sums them up.
type transferReport struct {
	*console
	compressing   bool
	recompressing bool
	single        bool // the run has one input
	selecting     bool // outputs are only some frames or pixels, so a ratio says nothing
	all           bool // --all is given
	inPlace       bool // outputs go beside their inputs, since --out-dir is not given
	dryRun        bool
	start         time.Time

	tally
	in, out int64  // the bytes read and written, for the files that succeeded
	shares  shares // the same, by the way that they went
	// These count files.
	grew, verified, removed int
	links, repacked         int
	// last is the latest file that succeeded.
	last transfer.Result
	// leftOut counts the files that --all would have taken, and examples has the
	// first few of their names.
	leftOut    int
	examples   []string
	summarised bool
}

// add prints and counts what became of one input.
func (t *transferReport) add(r transfer.Result) {
	t.Lock()
	defer t.Unlock()
	switch {
	case t.recompressing && errors.Is(r.Err, batch.ErrOpenForWriting):
		r.Err = advisedError{r.Err, "try again later"}
	case !t.compressing:
		r.Err = inPacked(r.Err)
	case !t.all && r.Unfinished == "":
		r.Err = refused(r.Input.Path, r.Err)
	}
	record := transferRecord{Unfinished: r.Unfinished, Link: r.Link, Warnings: r.Warnings, DryRun: t.dryRun}
	record.Verified = r.Verified && !t.dryRun
	record.Removed = r.Removed && !t.dryRun
	record.WouldRemove = r.Removed && t.dryRun
	record.outcome = t.conclude(r.Input, r.Err)
	if r.Link == "" && !r.Input.Pruned {
		record.Way = t.wayOf(r, record.outcome)
		record.Size = new(max(r.Input.Size, r.InputBytes, 0))
	}
	if r.Unfinished != "" {
		t.say(unfinishedMessage(r.Unfinished))
	}
	t.misused = t.single && errors.Is(r.Err, transfer.ErrUncheckable)
	t.verified += one(r.Verified)
	t.removed += one(r.Removed)
	t.repacked += one(r.Repacked)
	t.noteLeftOut(r)
	switch {
	case record.Status != statusOK:
		t.record(r.Input, record.outcome)
	case r.Link != "":
		t.links++
		t.detail(r.Output + ": a symbolic link to " + r.Link)
	default:
		t.record(r.Input, record.outcome)
		t.addFile(r, &record)
	}
	if record.Status != statusSkipped || record.Reason == batch.Exists {
		record.Output = r.Output
	}
	if t.json {
		printJSON(t.console, record)
	} else if t.dryRun {
		t.print(forecast(r, record))
	}
}

// addFile sums up a file that succeeded, and puts its figures in its record.
func (t *transferReport) addFile(r transfer.Result, record *transferRecord) {
	if !t.single {
		t.detail(route(r) + t.sizes(r.InputBytes, r.OutputBytes, r.Elapsed))
	}
	t.in += r.InputBytes
	t.out += r.OutputBytes
	t.last = r
	t.shares.add(record.Way, r.InputBytes, r.OutputBytes)
	t.grew += one(t.packs() && r.OutputBytes > r.InputBytes)
	plain, packed := t.sides(r.InputBytes, r.OutputBytes)
	record.transferSizes = &transferSizes{
		InputBytes:  r.InputBytes,
		OutputBytes: r.OutputBytes,
		Ratio:       prose.Quotient(float64(plain), float64(packed)),
		Seconds:     r.Elapsed.Round(time.Microsecond).Seconds(),
	}
	if t.compressing {
		record.sourceFacts = &sourceFacts{r.Source.Format.String(), r.Source.Frames, r.Source.Exact, r.Source.Kept}
	}
}

// route names an input and, unless that is replaced, its output.
func route(r transfer.Result) string {
	if r.Output == r.Input.Path {
		return nameOf(r.Input)
	}
	return nameOf(r.Input) + " -> " + cmp.Or(r.Output, "stdout")
}

// noteLeftOut remembers a file that only --all takes.
func (t *transferReport) noteLeftOut(r transfer.Result) {
	const maxExamples = 3
	earlierOutput := t.inPlace && strings.HasSuffix(r.Input.Path, rmimg.Extension)
	needsAll := r.Err == batch.NotImage || r.Err == batch.Link || errors.Is(r.Err, rmimg.ErrUnsupported)
	if !t.compressing || t.all || earlierOutput || !needsAll {
		return
	}
	t.leftOut++
	t.examples = append(t.examples, r.Input.Path)
	slices.Sort(t.examples) // files finish in no fixed order
	t.examples = t.examples[:min(len(t.examples), maxExamples)]
}

// one returns 1 if set is true, and otherwise 0.
func one(set bool) int {
	if set {
		return 1
	}
	return 0
}

// packs reports whether the outputs are .rmimg files.
func (t *transferReport) packs() bool { return t.compressing || t.recompressing }

// sides says which of the bytes read and written are those of .rmimg files. If both are,
// the old ones count as plain.
func (t *transferReport) sides(in, out int64) (plain, packed int64) {
	if t.packs() {
		return in, out
	}
	return out, in
}

// sizes words the bytes read and written, to follow what they belong to.
func (t *transferReport) sizes(in, out int64, elapsed time.Duration) string {
	if t.selecting {
		return fmt.Sprintf(": %s written, %s", prose.Size(out), rate(out, elapsed))
	}
	plain, packed := t.sides(in, out)
	return fmt.Sprintf(": %s -> %s, ratio %.2f, %s", prose.Size(in), prose.Size(out), prose.Quotient(float64(plain), float64(packed)), rate(plain, elapsed))
}

// summarise prints the summary once: at the end, or at an interrupt.
func (t *transferReport) summarise() {
	t.Lock()
	defer t.Unlock()
	loneFailure := t.single && t.tally.failed > 0 // Its error has said all there is to say.
	if t.summarised || loneFailure {
		return
	}
	t.summarised = true
	verb := "decompressed"
	if t.compressing {
		verb = "compressed"
	} else if t.recompressing {
		verb = "recompressed"
	}
	if t.dryRun {
		verb = "would be " + verb
		defer t.note("dry run: nothing was written or deleted")
	}
	line := prose.Count(t.ok, "file") + " " + verb
	if t.single && t.ok == 1 && !t.dryRun {
		line = route(t.last)
	}
	if t.ok > 0 {
		line += t.sizes(t.in, t.out, time.Since(t.start))
	}
	t.note(line)
	if !t.single || t.last.Source.Kept {
		for _, line := range t.shares.compressedLines() {
			t.note(line)
		}
	}
	if t.links > 0 {
		t.note(prose.Count(t.links, "symbolic link") + " kept")
	}
	if t.repacked > 0 {
		t.note(prose.Count(t.repacked, rmimg.Extension+" file") + " compressed again, to come back as such; --skip-existing leaves them")
	}
	if t.grew > 0 {
		t.note(prose.Count(t.grew, "file") + " grew: the output is larger than the input")
	}
	switch {
	case t.dryRun && t.removed > 0:
		t.note(prose.Count(t.removed, "source") + " would be deleted")
	case t.removed > 0:
		t.note(fmt.Sprintf("%s verified, %s deleted", prose.Count(t.verified, "output"), prose.Count(t.removed, "source")))
	case t.verified > 0:
		t.note(prose.Count(t.verified, "output") + " verified")
	}
	for _, line := range t.exceptions() {
		t.note(line)
	}
	if t.leftOut > 0 {
		t.note(t.leftOutLine())
	}
}

func (t *transferReport) leftOutLine() string {
	names := strings.Join(t.examples, ", ")
	if more := t.leftOut - len(t.examples); more > 0 {
		names += fmt.Sprintf(" and %d more", more)
	}
	flags := "--all"
	if t.inPlace { // --all alone would take this run's outputs too.
		flags += " --skip-existing"
	}
	return "left out: " + names + "; " + flags + " takes such files too"
}
