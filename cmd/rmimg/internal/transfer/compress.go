package transfer

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
	"github.com/rmimg/rmimg/internal/frontend/options"
)

// Compress is the Direction from images to .rmimg files. A Run sets the
// threads, the name and the callback.
type Compress rmimg.CompressOptions

func (Compress) outputName(path string) (string, error) { return path + rmimg.Extension, nil }

func (c Compress) admit(_ string, file *io.SectionReader) error {
	if c.All {
		return nil
	}
	// Any file passes for headerless frames, but a .rmimg file is surely not meant.
	if c.Raw != nil && inspect.HasMagic(file) {
		return batch.NotImage
	}
	source, err := formats.Open(file, options.Reading(rmimg.CompressOptions(c)))
	if errors.Is(err, rmimg.ErrNotImage) {
		return batch.NotImage
	}
	if err != nil {
		return nil // run meets the same error, and reports it.
	}
	return source.Close()
}

func (c Compress) run(dst io.Writer, src io.Reader, j *job) (err error) {
	c.Threads = j.threads
	c.Name = j.inputName()
	c.Warn = j.warn
	j.Source, err = rmimg.Compress(dst, src, rmimg.CompressOptions(c))
	return j.Input.Excuse(err, rmimg.ErrNotImage, batch.NotImage)
}

func (Compress) sides(source, output *io.SectionReader) (packed, plain *io.SectionReader) {
	return output, source
}

func (Compress) converts(*job) bool { return false }

func (Compress) selects() bool { return false }
