package transfer

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/xattr"
)

// action is what a job does about an older file that has its output's name.
type action int

const (
	writeNew     action = iota // fail if there is one
	replaceOlder               // replace it
	acceptOlder                // take it for the output: an earlier run did the job
)

// examineOutput decides what to do about whatever has the output's name.
func (j *job) examineOutput() (action, error) {
	path := j.Result.Output
	older, err := j.older()
	if path == "" || err != nil {
		// Nothing has the name. If the run resumes, a file that appears there from now on
		// is the work of another such run, and is not to be replaced.
		return j.force(!j.SkipExisting && !j.Direction.selects()), nil
	}
	// A link stands for the file that it leads to, unless the input is confined.
	if target, err := os.Stat(path); err == nil {
		if overwrites(target, j.source) {
			return 0, outputError(path, ErrIsInput)
		}
		if !j.confined(j.Input) {
			older = target
		}
	}
	isLink := older.Mode()&fs.ModeSymlink != 0
	switch {
	case older.IsDir():
		return writeNew, nil // Creating the output reports the directory.
	case isLink || !inPlace(path, older):
		// It is a link or a regular file, which the rest of this function is about.
	case j.confined(j.Input):
		return 0, outputError(path, errors.New("is a pipe, a socket or a device"))
	case j.checks():
		return 0, fmt.Errorf("%w, and output %s is none", ErrUncheckable, path)
	default:
		return writeNew, nil // The output goes into the pipe or the device.
	}
	if err := j.plan.protectInputs(path, older); err != nil {
		return 0, err
	}
	if j.SkipExisting {
		err := j.finished(path, older)
		redo := errors.Is(err, ErrUnfinished) && j.Outputs.Force
		if !redo {
			return acceptOlder, err
		}
	}
	if j.threatensOriginal() {
		return 0, outputError(path, ErrOriginal)
	}
	return j.force(true), nil
}

// older describes whatever has the output's name.
func (j *job) older() (fs.FileInfo, error) {
	if _, freed := j.plan.freed.Load(j.plan.key(j.Result.Output)); freed {
		return nil, fs.ErrNotExist
	}
	return os.Lstat(j.Result.Output)
}

// force returns replaceOlder if that is both wanted and allowed.
func (j *job) force(wanted bool) action {
	if wanted && j.Outputs.Force {
		return replaceOlder
	}
	return writeNew
}

// finished checks that the file at path is the job's whole output. The .rmimg file
// must have its index. The other file must have the same date and the size that the
// index gives, which is quick to see, or else the two must pass a full comparison.
func (j *job) finished(path string, info fs.FileInfo) error {
	unfinished := func(format string, args ...any) error {
		return outputError(path, fmt.Errorf("%w (%s)", ErrUnfinished, fmt.Sprintf(format, args...)))
	}
	// A file that cannot be read is not thereby unfinished. Any other error makes it so.
	failed := func(err error) error {
		_, unreadable := errors.AsType[*fs.PathError](err)
		if err == nil || unreadable {
			return err
		}
		return unfinished("%v", err)
	}
	if !info.Mode().IsRegular() {
		return unfinished("it is a symbolic link")
	}
	f, err := os.Open(path)
	if err != nil {
		return outputError(path, err)
	}
	defer f.Close()
	output := io.NewSectionReader(f, 0, info.Size())
	if _, recompressing := j.Direction.(Recompress); recompressing {
		if !j.Outputs.Force {
			return nil // checkExisting will compare it, and it is not replaced either way.
		}
		return failed(j.compareRecompressed(output))
	}
	var source *io.SectionReader
	if j.source.Regular() {
		source = j.source.Glance()
	}
	packed, plain := j.Direction.sides(source, output)
	if packed == nil {
		return nil
	}
	c, compressing := j.Direction.(Compress)
	r, err := rmimg.Open(packed, packed.Size())
	switch {
	case err != nil && packed == source:
		return err
	case err != nil:
		return unfinished("%v", err)
	case r.Header.Lossy && packed == output:
		return unfinished("it was recovered from a damaged file")
	case compressing && !r.Trailer.Exact:
		if err := j.admitInexact(c, packed, plain); err != nil {
			return failed(err)
		}
	}
	if plain == nil {
		return nil
	}
	want := r.Trailer.SourceBytes
	whole := !r.Header.Lossy && !j.Direction.converts(j) // plain should be the whole original
	sameDate := info.ModTime().Equal(j.source.Info.ModTime())
	// A file that is recoded varies a little in size.
	similarSize := max(want-plain.Size(), plain.Size()-want) <= want/8
	switch {
	case whole && r.Trailer.Exact && want != plain.Size():
		return unfinished("the .rmimg file holds %d bytes, the other has %d", want, plain.Size())
	case !whole && info.Size() == 0:
		return unfinished("it is empty")
	case !whole:
		return nil // There is nothing to compare it with.
	case j.checks() && !j.Outputs.Force:
		return nil // checkExisting will compare it, and without Force it is not replaced either way.
	case sameDate && similarSize:
		return nil
	}
	return failed(rmimg.Compare(packed, packed.Size(), plain, j.threads))
}

// admitInexact returns the reason, if any, not to take packed for done although it does
// not promise every byte. plain is nil for a pipe. A run that only resumes takes it with a
// warning, so that an archive from a release with the weaker default can still be added to.
func (j *job) admitInexact(c Compress, packed, plain *io.SectionReader) error {
	insists := !c.SameSamples && (c.All || j.Outputs.Force)
	switch {
	case insists && plain == nil:
		return errOtherBytes
	case insists || j.checks():
		return c.checkBytes(packed, plain, j.threads)
	case !c.SameSamples:
		j.warn("output " + j.Result.Output + " promises the same samples, but not every byte; -f replaces it")
	}
	return nil
}

// checkExisting checks an output that is already there, if the run checks its outputs.
// An earlier run may have been killed between naming it and deleting its source.
func (j *job) checkExisting() error {
	if !j.checks() {
		return nil
	}
	if err := j.refuseRecording(); err != nil {
		return err
	}
	if err := j.Outputs.files.Claim(j.Result.Output); err != nil {
		return err
	}
	f, err := atomicfile.OpenToSettle(j.Result.Output)
	if err != nil {
		return outputError(j.Result.Output, err)
	}
	defer f.Close()
	if err := j.check(f); err != nil {
		return err
	}
	if !j.Remove || j.DryRun {
		return nil
	}
	_, origin := j.source.Like()
	j.warnOfAttributes(xattr.Add(f, origin))
	return nil
}

// excuseMissing turns the error for an input that is gone into batch.Exists, if
// the run resumes and another has left the output and deleted the input.
func (j *job) excuseMissing(err error) error {
	resuming := j.SkipExisting && j.namesOutputs()
	mayBeGone := !j.Input.Named || j.Remove
	if !errors.Is(err, fs.ErrNotExist) || !resuming || !mayBeGone {
		return err
	}
	if _, missing := os.Lstat(j.Result.Output); missing != nil {
		return err
	}
	return batch.Exists
}
