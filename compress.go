package rmimg

import (
	"io"
	"path/filepath"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
)

// CompressOptions steers Compress. The zero value is the default.
type CompressOptions struct {
	Options
	// Raw, if not nil, says that the source is headerless frames of this kind.
	Raw *Info
	// Name is the source's file name, if it has one. It is stored only if its
	// extension is that of another format, so that Decompress does not take it
	// for a request to convert.
	Name string
	// Warn, if not nil, is told of oddities that lose nothing.
	Warn func(string)
}

// Summary describes a file that Compress has read.
type Summary struct {
	Format      formats.Format
	Frames      int
	SourceBytes int64
	PackedBytes int64
	Exact       bool // it restores byte for byte
}

var encoders = sync.Pool{New: func() any { return new(Encoder) }}

// Compress reads an image file, recognised by its content, and writes a .rmimg
// file in one pass. src may be a pipe; if it is an io.ReaderAt and io.Seeker,
// that saves a TIFF a temporary file. After an error, what dst was given is no
// whole file, but Recover finds the frames that were finished.
func Compress(dst io.Writer, src io.Reader, opt CompressOptions) (Summary, error) {
	rest, err := access.Section(src)
	if err != nil {
		return Summary{}, err
	}
	in := &countingReader{r: src}
	if rest != nil {
		in.n = rest.Size()
	} else {
		src = in
	}
	source, err := formats.Open(src, formats.Options{Raw: opt.Raw, Warn: opt.Warn})
	if err != nil {
		return Summary{}, err
	}
	defer source.Close()

	sum, header := Summary{Format: source.Format()}, container.Header{Source: uint8(source.Format())}
	if t, ok := formats.TargetOf(opt.Name); ok && !source.Is(t) {
		header.Name = storedName(opt.Name)
	}
	parts := func(yield func(frame.Part, error) bool) {
		for part, err := range source.Parts() {
			rows := countingReader{r: part.Rows}
			if part.Rows != nil {
				part.Rows = &rows
			}
			if !yield(part, err) {
				return
			}
			if part.Rows != nil && rows.n == part.Info.Bytes() {
				sum.Frames++
			}
		}
	}

	encoder, out := encoders.Get().(*Encoder), &countingWriter{w: dst}
	defer encoders.Put(encoder)
	encoder.Options = opt.Options
	err = encoder.Encode(out, header, parts, func() container.Trailer {
		sum.SourceBytes, sum.Exact = in.n, source.Exact()
		return container.Trailer{SourceBytes: sum.SourceBytes, Exact: sum.Exact}
	})
	sum.PackedBytes = out.n
	return sum, err
}

// storedName returns what a header holds of a path: the end of its last element.
func storedName(path string) string {
	name := filepath.Base(path)
	return name[max(0, len(name)-255):]
}
