package transfer

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/dirsync"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
	"github.com/rmimg/rmimg/internal/frontend/verify"
)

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

// do is the job for a file: it writes the output, and checks and deletes as asked.
func (j *job) do() (err error) {
	passes := 1
	if j.checks() && !j.DryRun {
		passes = 2
	}
	meter := batch.NewMeter(j.Progress, j.Input, passes)
	defer meter.Finish()
	if j.DryRun && j.Input.Size == batch.Stream {
		return errDryStream
	}
	if j.source, err = j.Input.Open(meter); err != nil {
		return j.excuseMissing(err)
	}
	defer j.source.Close()
	if err := j.admit(); err != nil {
		return err
	}
	existed, err := j.produce()
	// A virtual file claims to be empty, and can be read only once.
	rereadable := j.source.Size > 0 || j.source.Regular() && meter.Bytes() == 0
	if errors.Is(err, atomicfile.ErrExists) && j.SkipExisting && rereadable {
		j.Verified = false
		existed, err = j.produce() // another run has just written it
	}
	j.InputBytes = j.source.Size
	if j.InputBytes <= 0 {
		j.InputBytes = meter.Bytes()
	}
	if err != nil {
		return err
	}
	j.Repacked = j.All && j.plan.packedInPlace(j.Input)
	return j.conclude(existed, j.source.Remove)
}

// admit returns the reason, if any, not to start on an open source.
func (j *job) admit() error {
	if !j.Input.Named {
		if err := j.Direction.admit(j.Input.Path, j.source.Glance()); err != nil {
			return err
		}
	}
	if err := j.refuseLinks(j.Input, filepath.Dir(j.Input.Rel)); err != nil {
		return outputError(j.Result.Output, err)
	}
	r, recompressing := j.Direction.(Recompress)
	switch {
	case !j.checks():
	case !j.source.Regular():
		return fmt.Errorf("%w, and a pipe or a device cannot be read twice", ErrUncheckable)
	case j.Direction.converts(j):
		return fmt.Errorf("%w, and output %s would be a conversion", ErrUncheckable, j.Result.Output)
	case j.Remove:
		if err := j.source.Idle(); err != nil {
			return fmt.Errorf("not deleted: %w", err)
		}
	case recompressing && r.InPlace:
		if err := j.source.Idle(); err != nil {
			return fmt.Errorf("not replaced: %w", err)
		}
	}
	return nil
}

// produce sees to it that the output is there, and checked if that is asked for.
func (j *job) produce() (existed bool, err error) {
	if r, recompressing := j.Direction.(Recompress); recompressing && r.InPlace {
		return false, j.blameChange(j.replace(r))
	}
	action, err := j.examineOutput()
	switch {
	case err != nil:
		return false, err
	case action == acceptOlder:
		return true, j.checkExisting()
	case j.DryRun:
		return false, j.foreseeWrite(action == replaceOlder)
	}
	return false, j.blameChange(j.write(action == replaceOlder))
}

// blameChange names the true cause of an error if the source has changed under the reader,
// which makes it look damaged.
func (j *job) blameChange(err error) error {
	if err != nil && j.source.Unchanged() == batch.ErrChanged {
		return batch.ErrChanged
	}
	return err
}

// write makes a new output. replace allows it to replace an older file.
func (j *job) write(replace bool) error {
	opt := atomicfile.Options{Replace: replace, Warn: j.warn}
	_, compressing := j.Direction.(Compress)
	if compressing && !j.source.Regular() { // The frames of a pipe cannot be had again.
		opt.Worth = inspect.HoldsFrame
	}
	open := j.Outputs.Open
	if j.confined(j.Input) {
		open = j.Outputs.create
	}
	out, err := open(j.Result.Output, j.source, opt)
	if err != nil {
		return err
	}
	defer func() { j.Unfinished = out.Abort() }()
	if j.checks() && out.file == nil {
		return fmt.Errorf("%w, and output %s is none", ErrUncheckable, out.name)
	}
	if j.OutputWarning != "" {
		j.warn(j.OutputWarning)
	}
	if j.Direction.selects() {
		out.MarkIncomplete()
	}
	if err := j.Direction.run(out.Writer(), j.source.Reader(), j); err != nil {
		return err
	}
	// An unfinished source always gives a warning, so no other needs a second look.
	if len(j.Warnings) > 0 {
		if err := j.refuseRecording(); err != nil {
			return err
		}
	}
	// The output is checked before it gets its name, so that a bad one replaces nothing.
	if j.checks() {
		j.warnOfAttributes(out.file.Seal())
		if err := j.check(out.file.File); err != nil {
			return err
		}
	}
	if err := j.source.Unchanged(); err != nil {
		j.Verified = false
		return err
	}
	j.OutputBytes, err = out.Commit()
	return err
}

// warnOfAttributes says which extended attributes will be lost when the source is deleted.
func (j *job) warnOfAttributes(uncopied error) {
	if uncopied != nil && j.Remove {
		j.warn(fmt.Sprintf("extended attributes are lost, since output %s does not take them: %v", j.Result.Output, uncopied))
	}
}

// check reads an output back from the disk, and compares it with the source.
func (j *job) check(output *os.File) error {
	err := verify.ReadBack(output, func(written *io.SectionReader) error {
		if _, recompressing := j.Direction.(Recompress); recompressing {
			return j.compareRecompressed(written)
		}
		packed, plain := j.Direction.sides(j.source.Section(), written)
		return rmimg.Compare(packed, packed.Size(), plain, j.threads)
	})
	if _, compared := errors.AsType[verify.ComparisonError](err); compared {
		return fmt.Errorf("checking output %s: %v", j.Result.Output, err)
	}
	if err != nil {
		return outputError(j.Result.Output, err)
	}
	j.Verified = true
	return nil
}

// conclude puts the name of a checked output on the disk, and only then calls
// remove to delete the source.
func (j *job) conclude(existed bool, remove func() error) (err error) {
	if j.DryRun {
		remove = j.foreseeRemoval
	} else if j.checks() {
		err = outputError(j.Result.Output, dirsync.Name(j.Result.Output))
		j.Verified = err == nil
	}
	if err == nil && j.Remove {
		err = remove()
		j.Removed = err == nil
		if errors.Is(err, fs.ErrNotExist) && j.SkipExisting {
			err = nil // another run was quicker
		}
	}
	switch {
	case err != nil && j.DryRun:
		return fmt.Errorf("not deleted: %w", err)
	case err != nil && j.Remove:
		return fmt.Errorf("not deleted, though %s is written: %w", j.Result.Output, err)
	case err == nil && existed:
		return batch.Exists
	}
	return err
}
