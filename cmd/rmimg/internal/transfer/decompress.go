package transfer

import (
	"errors"
	"fmt"
	"image"
	"io"
	"path/filepath"
	"strings"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/inspect"
	"github.com/rmimg/rmimg/formats"
)

// Decompress is the Direction from .rmimg files to images. A Run sets the
// threads, the names and the callbacks.
type Decompress rmimg.DecompressOptions

// ErrNoExtension is the error for an input whose name gives none for its output.
var ErrNoExtension = errors.New("the name is not of the form NAME" + rmimg.Extension)

func (d Decompress) outputName(path string) (string, error) {
	stem, ok := cutExtension(path)
	if _, name := filepath.Split(stem); !ok || name == "" || name == "." || name == ".." {
		return "", ErrNoExtension
	}
	if d.Format == "" {
		return stem, nil
	}
	want, err := formats.ParseTarget(d.Format)
	if err != nil {
		return "", err
	}
	has, known := formats.TargetOf(stem)
	if known && (has == want || want == formats.Target{Format: has.Format}) {
		return stem, nil
	}
	if known {
		stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	}
	return stem + "." + strings.ToLower(d.Format), nil
}

func cutExtension(path string) (stem string, ok bool) {
	extension := filepath.Ext(path)
	return strings.TrimSuffix(path, extension), strings.EqualFold(extension, rmimg.Extension)
}

// AdmitPacked returns batch.NotRmimg for a file that neither its name nor its
// content makes a .rmimg file. One with only the name is damaged, not foreign.
func AdmitPacked(path string, file io.ReaderAt) error {
	if _, named := cutExtension(path); !named && !inspect.HasMagic(file) {
		return batch.NotRmimg
	}
	return nil
}

func (Decompress) admit(path string, file *io.SectionReader) error { return AdmitPacked(path, file) }

func (d Decompress) run(dst io.Writer, src io.Reader, j *job) error {
	d.Threads, d.PackedName, d.OutputName, d.Warn = j.threads, j.inputName(), j.Result.Output, j.warn
	if stem, ok := cutExtension(d.PackedName); ok {
		d.PackedName = stem + rmimg.Extension
	}
	d.Plan = func(restoring bool) error {
		if j.checks() && !restoring {
			return fmt.Errorf("%w, and output %s would be a conversion", ErrUncheckable, d.OutputName)
		}
		return nil
	}
	return rmimg.Decompress(dst, src, rmimg.DecompressOptions(d))
}

func (Decompress) sides(source, output *io.SectionReader) (packed, plain *io.SectionReader) {
	return source, output
}

func (d Decompress) restores() bool {
	return d.Format == "" && !d.BigEndian && d.FirstFrame == 0 && d.EndFrame == 0 && d.Region == image.Rectangle{}
}
