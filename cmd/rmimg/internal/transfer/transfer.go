// Package transfer takes files from their inputs to their outputs without
// losing any: it names outputs, checks them, and only then deletes sources.
package transfer

import (
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
)

// Direction is Compress, Decompress or Recompress.
type Direction interface {
	// outputName returns the output's path for an input's.
	outputName(path string) (string, error)
	// admit returns a batch.Skip for a found or listed file that is of the wrong kind.
	admit(path string, file *io.SectionReader) error
	// run writes the output of a job.
	run(dst io.Writer, src io.Reader, j *job) error
	// sides says which of a source and its output is the .rmimg file.
	sides(source, output *io.SectionReader) (packed, plain *io.SectionReader)
	// converts reports whether a job's output is known to be a conversion or a
	// selection, rather than the whole original.
	converts(j *job) bool
	// selects reports whether outputs are only some frames or pixels.
	selects() bool
}

// Run is the transfer of a tree of inputs.
type Run struct {
	Direction Direction
	Outputs   *Outputs
	// At most one of these is set. With none, outputs go beside their inputs,
	// and that of standard input to standard output.
	Output, OutDir string
	ToStdout       bool

	// OutputWarning, if not empty, is given when Output is about to be written.
	OutputWarning string

	// All says that the Direction takes any file, so that whole trees are packed.
	// Links says that symbolic links are mirrored too, and not skipped.
	All, Links bool

	Threads      int // at least 1
	SkipExisting bool
	// Verify reads each output back and compares it with its source. Remove
	// does that too, and then deletes the source.
	Verify, Remove bool
	// DryRun changes nothing on the disk. Each Result then says what would happen.
	DryRun bool

	// Progress counts the bytes of input that are done.
	Progress *atomic.Int64
	// Warn and Report may be called from several goroutines at once. Report is
	// called once for each input, and for a directory that cannot be mirrored.
	Warn   func(in batch.Input, message string)
	Report func(Result)
}

// Result is what became of one input.
type Result struct {
	Input  batch.Input
	Output string // empty for standard output
	// Err is nil for success, and a batch.Skip for a file passed over.
	Err error
	// Link is the target of an input that is a symbolic link, and is mirrored as one.
	Link string
	// Unfinished names an output that failed, but stays since it holds frames of a pipe.
	Unfinished              string
	InputBytes, OutputBytes int64
	Source                  rmimg.Summary // from Compress only
	Verified, Removed       bool
	Replaces                bool // a dry run found an older output that would be replaced
	Repacked                bool // a .rmimg file was compressed again, beside itself
	Warnings                []string
	Elapsed                 time.Duration
}

// The reasons that an output cannot be checked, or taken for done.
var (
	ErrUncheckable = errors.New("only a whole regular file can be checked against another")
	ErrUnfinished  = errors.New("exists, but is not a finished copy")
	// ErrOriginal is for an incomplete image that would replace a file, although the
	// user did not name that file as the output.
	ErrOriginal = errors.New("already exists and may be the original, which a part never replaces")
)

// Do transfers every input. Its error is for an OutDir that cannot be made.
func (r *Run) Do(tree *batch.Tree) error {
	p := r.plan(tree)
	if r.OutDir != "" {
		finish, err := r.mirror(tree.Dirs)
		if err != nil {
			return err
		}
		defer finish()
	}
	work := func(i, threads int) {
		j := job{Run: r, plan: p, threads: threads, Result: Result{Input: tree.Inputs[i], Output: p.outputs[i]}}
		start := time.Now()
		if p.links[i] {
			j.Err = j.mirrorLink()
		} else {
			j.Err = j.do()
		}
		j.Elapsed = time.Since(start)
		r.Report(j.Result)
	}
	if r.ToStdout {
		for i := range tree.Inputs {
			work(i, r.Threads)
		}
		return nil
	}
	for _, round := range p.rounds() {
		inputs := make([]batch.Input, len(round))
		for n, i := range round {
			inputs[n] = tree.Inputs[i]
		}
		batch.Each(inputs, r.Threads, func(n, threads int) { work(round[n], threads) })
	}
	return nil
}

// checks reports whether each output is read back and compared with its source.
func (r *Run) checks() bool { return r.Verify || r.Remove }

// namesOutputs reports whether the run makes up its outputs' names.
func (r *Run) namesOutputs() bool { return r.Output == "" && !r.ToStdout }

// confined reports whether an input's output must be a new file at the very name that
// the run made up for it. A link or a device that has the name is then never written
// through, so that a tree from someone else cannot send output elsewhere.
func (r *Run) confined(in batch.Input) bool {
	_, compressing := r.Direction.(Compress)
	return r.namesOutputs() && (r.All || !compressing && !in.Named)
}
