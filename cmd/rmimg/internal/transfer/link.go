package transfer

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// mirrorLink is the job for a symbolic link: it makes one of the same name and
// text among the outputs. What the link leads to is never looked at.
func (j *job) mirrorLink() error {
	if j.Input.Err != nil {
		return j.Input.Err
	}
	from, to := j.Input.Path, j.Result.Output
	like, err := os.Lstat(from)
	if err == nil {
		j.Link, err = os.Readlink(from)
	}
	if err != nil {
		return j.excuseMissing(err)
	}
	if err := j.refuseLinks(j.Input, filepath.Dir(j.Input.Rel)); err != nil {
		return outputError(to, err)
	}
	same := func(path string) bool {
		text, err := os.Readlink(path)
		return err == nil && text == j.Link
	}
	older, err := j.older()
	taken := err == nil
	if taken {
		if os.SameFile(older, like) {
			return nil // The tree is packed where it stands, so this is the only copy.
		}
		if err := j.plan.protectInputs(to, older); err != nil {
			return err
		}
	}
	existed := taken && same(to)
	switch {
	case existed:
	case j.DryRun:
		if err := j.foreseeName(j.Outputs.Force); err != nil {
			return err
		}
	default:
		err := j.Outputs.files.Symlink(j.Link, to, like, j.Outputs.Force)
		// Another run may have been quicker.
		existed = errors.Is(err, atomicfile.ErrExists) && same(to)
		if err != nil && !existed {
			return err
		}
	}
	if j.checks() && !j.DryRun && !same(to) {
		return outputError(to, errors.New("the file system has changed the link's text"))
	}
	return j.conclude(existed && j.SkipExisting, func() error {
		text, err := os.Readlink(from)
		if err != nil {
			return err
		}
		if text != j.Link {
			return batch.ErrChanged
		}
		return os.Remove(from)
	})
}
