package transfer

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/frontend/options"
)

// This file has the reasons to leave a source although an output compares equal to it.

// longestPause is how long a recorder is taken to wait between two writes. It may
// close its file meanwhile, or run on another machine.
const longestPause = time.Hour

// ErrRecording is the error for a source to delete that may still grow.
var ErrRecording = errors.New("not deleted: it is unfinished and changed within the last hour, so it may still be being recorded")

// refuseRecording returns ErrRecording if the job would delete a source that is
// unfinished and has changed lately.
func (j *job) refuseRecording() error {
	c, compressing := j.Direction.(Compress)
	if !compressing || !j.Remove || time.Since(j.source.Info.ModTime()) > longestPause {
		return nil
	}
	reading := options.Reading(rmimg.CompressOptions(c))
	reading.Skim = true
	source, err := formats.Open(j.source.Glance(), reading)
	if err != nil {
		return nil // Only an image can be seen to be unfinished.
	}
	defer source.Close()
	// Go through to the end. If reading fails, the comparison will report it.
	for range source.Parts() {
	}
	if source.Unfinished() {
		return ErrRecording
	}
	return nil
}

var errOtherBytes = errors.New("it does not restore byte for byte, as a new one would")

// checkBytes checks that packed restores plain byte for byte, if a new output
// would. packed may have been made from another file with the same samples.
func (c Compress) checkBytes(packed, plain *io.SectionReader, threads int) error {
	if c.SameSamples {
		c.Threads = threads
		anew, err := rmimg.Compress(io.Discard, fromStart(plain), rmimg.CompressOptions(c))
		if err != nil || !anew.Exact {
			return err
		}
	}
	want, got := sha256.New(), sha256.New()
	if _, err := io.Copy(want, fromStart(plain)); err != nil {
		return err
	}
	if err := rmimg.Decompress(got, fromStart(packed), rmimg.DecompressOptions{Threads: threads}); err != nil {
		return err
	}
	if !bytes.Equal(got.Sum(nil), want.Sum(nil)) {
		return errOtherBytes
	}
	return nil
}

func fromStart(file *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(file, 0, file.Size())
}
