package transfer

import (
	"errors"
	"image"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

// Decompress is the Direction from .rmimg files to images. A Run sets the
// threads, the names and the callbacks.
type Decompress rmimg.DecompressOptions

// ErrNoExtension is the error for an input whose name gives none for its output.
var ErrNoExtension = errors.New("the name is not of the form NAME" + rmimg.Extension)

func (d Decompress) outputName(path string) (string, error) {
	stem, ok := cutExtension(path)
	_, name := filepath.Split(stem)
	if !ok || name == "" || name == "." || name == ".." {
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

// AdmitPacked returns batch.NotRmimg for a file that has neither the name nor the
// first bytes of a .rmimg file. One that has only the name is taken to be damaged.
func AdmitPacked(path string, file io.ReaderAt) error {
	_, named := cutExtension(path)
	if !named && !inspect.HasMagic(file) {
		return batch.NotRmimg
	}
	return nil
}

func (Decompress) admit(path string, file *io.SectionReader) error { return AdmitPacked(path, file) }

// options returns the library's options for a job.
func (d Decompress) options(j *job) rmimg.DecompressOptions {
	d.Threads = j.threads
	d.PackedName = j.inputName()
	d.OutputName = j.Result.Output
	d.Warn = j.warn
	if stem, ok := cutExtension(d.PackedName); ok {
		d.PackedName = stem + rmimg.Extension
	}
	return rmimg.DecompressOptions(d)
}

func (d Decompress) run(dst io.Writer, src io.Reader, j *job) error {
	if d.hidesArray(j) {
		j.warn("the output is a NumPy file; --format npy gives it the extension .npy")
	}
	return rmimg.Decompress(dst, src, d.options(j))
}

// hidesArray reports whether a named input holds a NumPy file, and the name that the
// run made up for the output does not say so. The bindings write arrays as such files.
// The name cannot be changed, since it may be that of a source, and scripts rely on it.
func (d Decompress) hidesArray(j *job) bool {
	_, namesFormat := formats.TargetOf(j.Result.Output)
	if namesFormat || d.Format != "" || !j.Input.Named || !j.namesOutputs() || !j.source.Regular() {
		return false
	}
	header, _, _, err := container.Peek(j.source.Glance())
	return err == nil && formats.Format(header.Source) == formats.NPY
}

func (Decompress) sides(source, output *io.SectionReader) (packed, plain *io.SectionReader) {
	return source, output
}

func (d Decompress) converts(j *job) bool {
	restores, err := d.options(j).Restores(j.source.Glance())
	return err == nil && !restores // run reports the error
}

func (d Decompress) selects() bool {
	return d.FirstFrame != 0 || d.EndFrame != 0 || d.Region != image.Rectangle{}
}

// threatensOriginal reports whether a job writes an incomplete image under a name
// that the user did not choose, and that an original may have. An image is incomplete
// if it is a selection, or was recovered from a damaged file.
func (j *job) threatensOriginal() bool {
	_, unpacking := j.Direction.(Decompress)
	if !unpacking || !j.namesOutputs() {
		return false
	}
	var header container.Header
	if j.source.Regular() {
		if r, err := rmimg.Open(j.source.Glance(), j.source.Size); err == nil {
			header = r.Header
		}
	}
	if !j.Direction.selects() && !header.Lossy {
		return false
	}
	name := filepath.Base(j.Result.Output)
	dir, packedName := filepath.Split(j.Input.Path)
	target, _ := formats.TargetOf(name)
	_, err := os.Lstat(dir + name + rmimg.Extension)
	namedAsAnotherOriginal := err == nil
	namedAsOwnOriginal := strings.EqualFold(name+rmimg.Extension, packedName) || name == header.Name
	hasSourceFormat := target.Format == formats.Format(header.Source)
	return namedAsAnotherOriginal || namedAsOwnOriginal || hasSourceFormat
}
