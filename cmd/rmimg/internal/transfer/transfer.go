// Package transfer takes files from their inputs to their outputs without
// losing any: it names outputs, checks them, and only then deletes sources.
package transfer

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/atomicfile"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/inspect"
)

// Direction is Compress or Decompress.
type Direction interface {
	// outputName returns the output's path for an input's.
	outputName(path string) (string, error)
	// admit returns a batch.Skip for a file that is found or listed in vain.
	admit(path string, file *io.SectionReader) error
	run(dst io.Writer, src io.Reader, j *job) error
	// sides says which of a source and its output is the .rmimg file.
	sides(source, output *io.SectionReader) (packed, plain *io.SectionReader)
	// restores reports whether the plain side is meant to be the whole original.
	restores() bool
}

// Run is the transfer of a tree of inputs.
type Run struct {
	Direction Direction
	Outputs   *Outputs
	// At most one of these is set. With none, outputs go beside their inputs,
	// and that of standard input to standard output.
	Output, OutDir string
	ToStdout       bool

	Threads      int // at least 1
	SkipExisting bool
	// Verify reads each output back and compares it with its source. Remove
	// does that too, and then deletes the source.
	Verify, Remove bool

	// Progress counts the bytes of input that are done.
	Progress *atomic.Int64
	// Warn and Report may be called from several goroutines at once. Report is
	// called once for each input.
	Warn   func(in batch.Input, message string)
	Report func(Result)
}

// Result is what became of one input.
type Result struct {
	Input  batch.Input
	Output string // empty for standard output
	// Err is nil for success, and a batch.Skip for a file passed over.
	Err error
	// Kept names an unfinished output that holds frames of a pipe.
	Kept                    string
	InputBytes, OutputBytes int64
	Source                  rmimg.Summary // from Compress only
	Verified, Removed       bool
	Warnings                []string
	Elapsed                 time.Duration
}

// The reasons that an output cannot be checked, or taken for done.
var (
	ErrUncheckable = errors.New("only a whole regular file can be checked against another")
	ErrUnfinished  = errors.New("exists, but is not a finished copy")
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
		j.Err = j.do()
		j.Elapsed = time.Since(start)
		r.Report(j.Result)
	}
	if !r.ToStdout {
		batch.Each(tree.Inputs, r.Threads, work)
		return nil
	}
	for i := range tree.Inputs {
		work(i, r.Threads)
	}
	return nil
}

func (r *Run) checks() bool { return r.Verify || r.Remove }

// job is the transfer of one input.
type job struct {
	*Run
	Result
	plan    *plan
	threads int
	source  *batch.Source
}

func (j *job) warn(message string) {
	j.Warnings = append(j.Warnings, message)
	j.Warn(j.Input, message)
}

// inputName returns the input's path, or nothing for standard input.
func (j *job) inputName() string {
	if j.Input.Stdin != nil {
		return ""
	}
	return j.Input.Path
}

func (j *job) do() (err error) {
	passes := 1
	if j.checks() {
		passes = 2
	}
	meter := batch.NewMeter(j.Progress, j.Input, passes)
	defer meter.Finish()
	if j.source, err = j.Input.Open(meter); err != nil {
		return err
	}
	defer j.source.Close()
	if !j.Input.Named {
		if err := j.Direction.admit(j.Input.Path, j.source.Glance()); err != nil {
			return err
		}
	}
	if j.checks() && !j.source.Regular() {
		return fmt.Errorf("%w, and a pipe or a device cannot be read twice", ErrUncheckable)
	}
	done, err := j.examineOutput()
	switch {
	case err != nil:
		return err
	case done:
		err = j.checkExisting()
	default:
		err = j.write()
	}
	if j.InputBytes = j.source.Size; j.InputBytes <= 0 {
		j.InputBytes = meter.Bytes()
	}
	if err == nil && j.Remove {
		err = j.removeSource()
	}
	if err == nil && done {
		return batch.Exists
	}
	return err
}

// examineOutput looks at what has the output's name, and reports whether an
// earlier run has done the job.
func (j *job) examineOutput() (done bool, err error) {
	path := j.Result.Output
	info, err := os.Stat(path)
	switch {
	case path == "" || err != nil || info.IsDir(): // for Open to deal with
		return false, nil
	case overwrites(info, j.source):
		return false, outputError(path, ErrIsInput)
	case inPlace(path, info) && j.checks():
		return false, fmt.Errorf("%w, and output %s is none", ErrUncheckable, path)
	case inPlace(path, info):
		return false, nil
	}
	if err := j.plan.protectInputs(path, info); err != nil || !j.SkipExisting {
		return false, err
	}
	if err = j.finished(path, info.Size()); errors.Is(err, ErrUnfinished) && j.Outputs.Force {
		return false, nil
	}
	return err == nil, err
}

// finished checks what costs next to nothing: that the .rmimg file has its
// index, and the original the size that this gives.
func (j *job) finished(path string, size int64) error {
	f, err := os.Open(path)
	if err != nil {
		return outputError(path, err)
	}
	defer f.Close()
	output := io.NewSectionReader(f, 0, size)
	var source *io.SectionReader
	if j.source.Regular() {
		source = j.source.Glance()
	}
	packed, plain := j.Direction.sides(source, output)
	if packed == nil {
		return nil
	}
	r, err := rmimg.Open(packed, packed.Size())
	switch {
	case err != nil && packed == source:
		return err
	case err != nil:
		return outputError(path, fmt.Errorf("%w (%v)", ErrUnfinished, err))
	case r.Header.Lossy && packed == output:
		return outputError(path, fmt.Errorf("%w (it was recovered from a damaged file)", ErrUnfinished))
	case plain == nil:
	case j.Direction.restores() && r.Trailer.Exact && r.Trailer.SourceBytes != plain.Size():
		return outputError(path, fmt.Errorf("%w (the .rmimg file holds %d bytes, the other has %d)", ErrUnfinished, r.Trailer.SourceBytes, plain.Size()))
	case plain == output && size == 0:
		return outputError(path, fmt.Errorf("%w (it is empty)", ErrUnfinished))
	}
	return nil
}

func (j *job) write() error {
	opt := atomicfile.Options{Like: j.source.Like(), Warn: j.warn}
	if _, compressing := j.Direction.(Compress); compressing && !j.source.Regular() {
		opt.Worth = inspect.HoldsFrame
	}
	out, err := j.Outputs.Open(j.Result.Output, j.source, opt)
	if err != nil {
		return err
	}
	defer func() { j.Kept = out.Abort() }()
	if j.checks() && out.file == nil {
		return fmt.Errorf("%w, and output %s is none", ErrUncheckable, out.name)
	}
	if err := j.Direction.run(out.Writer(), j.source.Reader(), j); err != nil {
		return err
	}
	if err := j.source.Unchanged(); err != nil && j.checks() {
		return err
	} else if err != nil {
		j.warn(batch.ErrChanged.Error())
	}
	if j.checks() { // before it has its name, so that a bad output replaces nothing
		if err := j.check(out.file.File); err != nil {
			return err
		}
	}
	j.OutputBytes, err = out.Commit()
	return err
}

// checkExisting finishes the job of a run that was killed after its rename.
func (j *job) checkExisting() error {
	if !j.checks() {
		return nil
	}
	if err := j.Outputs.files.Keep(j.Result.Output); err != nil {
		return err
	}
	mode := os.O_RDONLY
	if runtime.GOOS == "windows" { // which syncs only what it may write
		mode = os.O_RDWR
	}
	f, err := os.OpenFile(j.Result.Output, mode, 0)
	if err != nil {
		return outputError(j.Result.Output, err)
	}
	defer f.Close()
	return j.check(f)
}

func (j *job) check(output *os.File) error {
	if err := atomicfile.Settle(output); err != nil {
		return outputError(j.Result.Output, err)
	}
	info, err := output.Stat()
	if err != nil {
		return outputError(j.Result.Output, err)
	}
	packed, plain := j.Direction.sides(j.source.Section(), io.NewSectionReader(output, 0, info.Size()))
	if err := rmimg.Compare(packed, packed.Size(), plain, j.threads); err != nil {
		return fmt.Errorf("checking output %s: %v", j.Result.Output, err)
	}
	j.Verified = true
	return nil
}

func (j *job) removeSource() error {
	err := atomicfile.SyncName(j.Result.Output)
	if err == nil {
		err = j.source.Remove()
	}
	if err != nil {
		return fmt.Errorf("not deleted, though %s is written: %w", j.Result.Output, err)
	}
	j.Removed = true
	return nil
}
