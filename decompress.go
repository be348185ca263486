package rmimg

import (
	"image"
	"io"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
)

// DecompressOptions steers Decompress. The zero value restores the source file.
type DecompressOptions struct {
	Threads int // 0 for all cores

	// Format is one of formats.TargetNames. The source's own format
	// restores the source, except that raw always gives bare samples.
	Format string
	// BigEndian is the byte order of raw samples.
	BigEndian bool
	// OutputName stands in for an empty Format if it has a known extension,
	// unless it is the source's own name: the one stored, or PackedName less
	// its Extension. Neither is opened.
	OutputName, PackedName string

	// FirstFrame and EndFrame select the frames from the one up to the other.
	// An EndFrame of 0 stands for the end of the file.
	FirstFrame, EndFrame int
	// Region selects pixels of each frame. The zero value stands for all.
	Region image.Rectangle

	// Warn, if not nil, is told of what the output lacks.
	Warn func(string)
	// Plan, if not nil, is called before anything is written. restoring says
	// whether the output is the whole source file. An error stops Decompress.
	Plan func(restoring bool) error
}

func (o *DecompressOptions) selects() bool {
	return o.FirstFrame != 0 || o.EndFrame != 0 || o.Region != image.Rectangle{}
}

func (o *DecompressOptions) warn(message string) {
	if o.Warn != nil {
		o.Warn(message)
	}
}

// Restores reports whether Decompress, with these options, would write the
// whole source file of packed, and no conversion or selection. It reads only the
// start of packed.
func (o DecompressOptions) Restores(packed io.Reader) (bool, error) {
	// As a pipe and with no selection, the file is opened by its lead alone.
	in, err := openPacked(struct{ io.Reader }{packed}, &DecompressOptions{})
	if err != nil {
		return false, err
	}
	p, err := planFor(in, &o)
	return p.restoring, err
}

// Decompress reads a .rmimg file and writes its source file, or the selected
// frames and pixels, or another format with the same sample values. src may be
// a pipe; selecting and most converting then need a temporary file. After an
// error, discard what dst was given.
func Decompress(dst io.Writer, src io.Reader, opt DecompressOptions) error {
	in, err := openPacked(src, &opt)
	if err != nil {
		return err
	}
	defer in.close()
	p, err := planFor(in, &opt)
	switch {
	case err != nil:
		return err
	case p.restoring:
		return restore(dst, in, p)
	case p.unwraps:
		return restoreContent(dst, in, p)
	case needsIndex(in, p):
		return convert(dst, in, p)
	}
	return convertToRaw(dst, in, p)
}

// restore writes the source file.
func restore(dst io.Writer, in *packedFile, p plan) error {
	if err := p.announce(); err != nil {
		return err
	}
	if p.Kept {
		return decodeAll(in.stream, container.Output{Bytes: dst}, p.opt.Threads)
	}
	w, err := formats.RestoreOn(dst, formats.Format(p.Source), p.opt.Threads)
	if err != nil {
		return err
	}
	defer w.Close()
	if err := decodeAll(in.stream, container.Output{Sink: w}, p.opt.Threads); err != nil {
		return err
	}
	return w.Finish()
}

var decoders = sync.Pool{New: func() any { return new(Decoder) }}

func decodeAll(src io.Reader, out container.Output, threads int) error {
	d := decoders.Get().(*Decoder)
	defer decoders.Put(d)
	d.Threads = threads
	return d.Decode(src, func(container.Header) (container.Output, error) { return out, nil })
}
