package transfer

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// Recompress is the Direction from .rmimg files to others of the same name. A Run sets
// the threads, and must Verify.
type Recompress struct {
	rmimg.Options
	// InPlace says that each output replaces its input. The Run has no Output or OutDir.
	InPlace bool
}

// ErrHardLinks is the error for a file to replace that has more than one name.
var ErrHardLinks = errors.New("not replaced: it has other hard links, which would keep the old file")

// outputName follows a symbolic link, so that the link stays and its target is replaced.
func (r Recompress) outputName(path string) (string, error) {
	info, err := os.Lstat(path)
	if r.InPlace && err == nil && info.Mode()&fs.ModeSymlink != 0 {
		return filepath.EvalSymlinks(path)
	}
	return path, nil
}

func (Recompress) admit(path string, file *io.SectionReader) error { return AdmitPacked(path, file) }

func (r Recompress) run(dst io.Writer, _ io.Reader, j *job) error {
	r.Threads = j.threads
	return rmimg.Recompress(dst, j.source.Section(), j.source.Size, r.Options)
}

// sides is not asked, since both files are .rmimg files: see compareRecompressed.
func (Recompress) sides(_, _ *io.SectionReader) (packed, plain *io.SectionReader) { return nil, nil }

func (Recompress) converts(*job) bool { return false }

func (Recompress) selects() bool { return false }

// compareRecompressed checks that output can take the place of the job's source.
func (j *job) compareRecompressed(output *io.SectionReader) error {
	return rmimg.CompareRecompressed(output, output.Size(), j.source.Section(), j.source.Size, j.threads)
}

// replace is produce for an output that takes the place of its source.
func (j *job) replace(r Recompress) error {
	if j.source.Regular() && linkCount(j.source.Like()) > 1 && !j.Outputs.Force {
		return ErrHardLinks
	}
	if j.DryRun {
		if err := r.runIfWorthwhile(io.Discard, j); err != nil {
			return err
		}
		return outputError(j.Result.Output, foreseeEntry(j.Result.Output, false))
	}
	out, err := j.Outputs.create(j.Result.Output, j.source, atomicfile.Options{Replace: true, Warn: j.warn})
	if err != nil {
		return err
	}
	defer out.Abort()
	if err := r.runIfWorthwhile(out.Writer(), j); err != nil {
		return err
	}
	// The attributes are set first, so that the sync of the check covers them.
	if err := j.passOnAttributes(out.file); err != nil {
		return fmt.Errorf("not replaced: %w", err)
	}
	if err := j.check(out.file.File); err != nil {
		return err
	}
	j.Verified = false // until the new file has the name
	if err := j.source.Release(); err != nil {
		return fmt.Errorf("not replaced: %w", err)
	}
	if now, err := os.Stat(j.Result.Output); err != nil || !sameAccess(now, j.source.Info) {
		return batch.ErrChanged
	}
	_, err = out.Commit()
	return err
}

// runIfWorthwhile is run, but returns batch.Unchanged if the source should stay. That is
// so if the output is the very same, or is no smaller although only size was asked for.
func (r Recompress) runIfWorthwhile(dst io.Writer, j *job) error {
	var measure nullFile
	newSum := sha256.New()
	if err := r.run(io.MultiWriter(dst, &measure, newSum), nil, j); err != nil {
		return err
	}
	j.OutputBytes = measure.size
	var version [1]byte
	if _, err := j.source.Glance().ReadAt(version[:], int64(len(container.Magic))); err != nil {
		return err
	}
	// A file does not say its level, so any but the strongest may be a faster one.
	onlySize := r.Level == container.LevelMax && r.Keyframes == 0 && version[0] == container.Version
	if onlySize && j.OutputBytes >= j.source.Size {
		return batch.Unchanged
	}
	if j.OutputBytes != j.source.Size {
		return nil
	}
	oldSum := sha256.New()
	if _, err := io.Copy(oldSum, j.source.Glance()); err != nil {
		return err
	}
	if bytes.Equal(oldSum.Sum(nil), newSum.Sum(nil)) {
		return batch.Unchanged
	}
	return nil
}

// passOnAttributes gives a finished output its source's owner, mode, extended attributes
// and date, or says which of them it cannot have.
func (j *job) passOnAttributes(output *atomicfile.File) error {
	like := j.source.Info
	if err := output.Seal(); err != nil {
		return fmt.Errorf("its extended attributes would be lost: %w", err)
	}
	if err := os.Chtimes(output.Name(), time.Time{}, like.ModTime()); err != nil {
		return fmt.Errorf("its date would be lost: %w", errors.Unwrap(err))
	}
	// Seal leaves out the set-ID bits. They are safe here, since another owner is refused.
	info, err := output.Stat()
	if err == nil && sameOwner(info, like) && info.Mode() != like.Mode() {
		_ = output.Chmod(like.Mode()) // The result is judged below.
		info, err = output.Stat()
	}
	if err == nil && !sameAccess(info, like) {
		return errors.New("you cannot give a new file its owner, group and permissions")
	}
	return err
}

// sameAccess reports whether two files have the same owner, group and mode.
func sameAccess(a, b fs.FileInfo) bool { return sameOwner(a, b) && a.Mode() == b.Mode() }
