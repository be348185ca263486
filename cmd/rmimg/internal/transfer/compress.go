package transfer

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

// Compress is the Direction from images to .rmimg files. A Run sets the
// threads, the name and the callback.
type Compress rmimg.CompressOptions

func (Compress) outputName(path string) (string, error) { return path + rmimg.Extension, nil }

func (c Compress) admit(_ string, file *io.SectionReader) error {
	if c.All {
		return nil
	}
	if c.Raw != nil && inspect.HasMagic(file) { // anything else passes for raw frames
		return batch.NotImage
	}
	source, err := formats.Open(file, formats.Options{Raw: c.Raw, RawLayout: c.RawLayout})
	if errors.Is(err, rmimg.ErrNotImage) {
		return batch.NotImage
	}
	if err != nil {
		return nil // for run to report
	}
	return source.Close()
}

func (c Compress) run(dst io.Writer, src io.Reader, j *job) (err error) {
	c.Threads, c.Name, c.Warn = j.threads, j.inputName(), j.warn
	j.Source, err = rmimg.Compress(dst, src, rmimg.CompressOptions(c))
	return j.Input.Excuse(err, rmimg.ErrNotImage, batch.NotImage)
}

func (Compress) sides(source, output *io.SectionReader) (packed, plain *io.SectionReader) {
	return output, source
}

func (Compress) converts(*job) bool { return false }

func (Compress) selects() bool { return false }
