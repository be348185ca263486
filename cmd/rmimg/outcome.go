package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/prose"
)

// outcome is the fields with which every command's line of JSON starts.
type outcome struct {
	File   string     `json:"file"`
	Status status     `json:"status"`
	Reason batch.Skip `json:"reason,omitempty"`
	Error  string     `json:"error,omitempty"`
}

type status string

const (
	statusOK      status = "ok"
	statusSkipped status = "skipped"
	statusFailed  status = "failed"
)

// conclude prints an input's error or why it was skipped, if that needs saying.
func (c *console) conclude(in batch.Input, err error) outcome {
	if err == nil {
		return outcome{File: in.Path, Status: statusOK}
	}
	if skip, ok := errors.AsType[batch.Skip](err); ok {
		if text := skipWarning(in, skip); text != "" {
			c.warn(in, "skipped: "+text)
		} else {
			c.detail(nameOf(in) + ": skipped: " + skipText(skip))
		}
		return outcome{File: in.Path, Status: statusSkipped, Reason: skip}
	}
	text := cause(in.Path, err)
	c.fail(in, text+advice(err))
	return outcome{File: in.Path, Status: statusFailed, Error: text}
}

// skipText names a reason to skip a file, for people.
func skipText(skip batch.Skip) string {
	words := map[batch.Skip]string{
		batch.NotImage: "not an image", batch.NotRmimg: "not a .rmimg file", batch.Exists: "output exists",
		batch.Link: "symbolic link", batch.Special: "pipe, socket or device", batch.Temporary: "temporary file",
		batch.Packed: "already compressed", batch.Unchanged: "nothing to gain",
	}
	return cmp.Or(words[skip], string(skip))
}

// skipWarning returns a warning for a skip that a user may not expect, and otherwise nothing.
func skipWarning(in batch.Input, skip batch.Skip) string {
	switch skip {
	case batch.Link:
		return "a symbolic link, which -r does not follow"
	case batch.Directory:
		return "a directory, which only -r searches"
	case batch.Special:
		if runtime.GOOS == "windows" {
			return "a junction, a placeholder of a cloud drive or the like, which is read only if it is named"
		}
		return "a pipe, a socket or a device, which is read only if it is named"
	case batch.Temporary:
		return "the temporary file of another run; delete it if that was killed"
	case batch.NotImage:
		if _, named := formats.TargetOf(in.Path); named {
			return "not a supported image, in spite of its name"
		}
	}
	return ""
}

// advisedError is an error and what to do about it. The advice is printed for people,
// and left out of the JSON.
type advisedError struct {
	error
	advice string
}

func (e advisedError) Unwrap() error { return e.error }

// inPacked is for an error from reading a .rmimg file. If that is damage, it adds the
// advice to recover the file.
func inPacked(err error) error {
	if errors.Is(err, rmimg.ErrDamaged) {
		return advisedError{err, recoverAdvice}
	}
	return err
}

// refused adds advice to an error of compress that is about a source's content.
func refused(path string, err error) error {
	switch {
	case errors.Is(err, rmimg.ErrNotImage) && strings.HasSuffix(path, rmimg.Extension):
		return advisedError{err, "'rmimg -d' decompresses it"}
	case errors.Is(err, rmimg.ErrUnsupported), errors.Is(err, rmimg.ErrDamaged):
		return advisedError{err, "--all keeps such a file as bytes"}
	}
	return err
}

const recoverAdvice = "'rmimg recover' saves what is whole"

// advice returns what to do about an error, to follow its text.
func advice(err error) string {
	if advised, ok := errors.AsType[advisedError](err); ok {
		return "; " + advised.advice
	}
	switch {
	case errors.Is(err, atomicfile.ErrExists):
		return "; -f replaces it"
	case errors.Is(err, transfer.ErrHardLinks):
		return "; -f replaces this name alone"
	case errors.Is(err, transfer.ErrUnfinished):
		return "; -f replaces it, or if it is an interrupted capture, " + recoverAdvice
	case errors.Is(err, transfer.ErrRecording), errors.Is(err, batch.ErrOpenForWriting):
		return "; try again later, or leave out --rm"
	case errors.Is(err, atomicfile.ErrDirectory):
		return "; name a file, or use --out-dir"
	case errors.Is(err, transfer.ErrTerminal), errors.Is(err, transfer.ErrDisk):
		return "; -f writes to it anyway"
	case errors.Is(err, fault.ErrNoFormat):
		return "; --format npy writes a NumPy file"
	case errors.Is(err, transfer.ErrNoExtension), errors.Is(err, transfer.ErrOriginal):
		return "; name the output with -o"
	}
	return ""
}

// tally counts outcomes for a summary.
type tally struct {
	sync.Mutex
	ok, failed       int
	skipped          map[batch.Skip]int // but for those that are excluded
	excluded, pruned int                // files and directories
	// These are the sizes of the inputs that were not done.
	skippedBytes, excludedBytes, failedBytes int64
}

// record counts an outcome. The caller holds the lock.
func (t *tally) record(in batch.Input, o outcome) {
	size := max(in.Size, 0) // That of a pipe is unknown.
	switch {
	case o.Status == statusOK:
		t.ok++
	case o.Status == statusFailed:
		t.failed++
		t.failedBytes += size
	case in.Pruned:
		t.pruned++
	case o.Reason == batch.Excluded:
		t.excluded++
		t.excludedBytes += size
	default:
		t.skippedBytes += size
		if t.skipped == nil {
			t.skipped = map[batch.Skip]int{}
		}
		t.skipped[o.Reason]++
	}
}

// exceptions returns the lines of a summary for what was skipped, excluded or failed.
func (t *tally) exceptions() (lines []string) {
	var reasons []string
	total := 0
	for _, skip := range slices.Sorted(maps.Keys(t.skipped)) {
		reasons = append(reasons, fmt.Sprintf("%s: %d", skipText(skip), t.skipped[skip]))
		total += t.skipped[skip]
	}
	if total > 0 {
		lines = append(lines, fmt.Sprintf("%d skipped (%s): %s", total, strings.Join(reasons, "; "), prose.Size(t.skippedBytes)))
	}
	if t.excluded > 0 {
		lines = append(lines, prose.Count(t.excluded, "file")+" excluded: "+prose.Size(t.excludedBytes))
	}
	if t.pruned > 0 {
		lines = append(lines, prose.Count(t.pruned, "folder")+" excluded, and not searched")
	}
	if t.failed > 0 {
		lines = append(lines, fmt.Sprintf("%d failed: %s", t.failed, prose.Size(t.failedBytes)))
	}
	return lines
}
