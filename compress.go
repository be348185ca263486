package rmimg

import (
	"cmp"
	"errors"
	"io"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// CompressOptions steers Compress. The zero value is the default.
type CompressOptions struct {
	Options
	// Raw, if not nil, says that the source is headerless frames of this kind.
	Raw *Info
	// RawLayout gives their packing, padding and headers, if they have any.
	RawLayout formats.RawLayout
	// Name is the source's file name, if it has one. It is stored only if its
	// extension is that of another format, so that Decompress does not take it
	// for a request to convert.
	Name string
	// Warn, if not nil, is told of oddities that lose nothing.
	Warn func(string)
	// Exact asks for the default, which is that every file comes back byte for byte.
	// It changes nothing, and is an error together with SameSamples.
	Exact bool
	// All keeps as bytes, with no frames, what would otherwise be refused: a file
	// that is empty, no image, or an unsupported or damaged one.
	All bool
	// SameSamples is quicker for a source whose samples are compressed or written as
	// text, such as a PNG. It then comes back in its own format, with the same samples
	// and all its metadata, but perhaps in other bytes.
	SameSamples bool
}

// Summary describes a file that Compress has read.
type Summary struct {
	Format      formats.Format // None for a file that only All takes
	Frames      int
	SourceBytes int64
	PackedBytes int64
	Exact       bool // it restores byte for byte
	Kept        bool // it is kept as bytes, and not taken apart into frames
}

// Compress reads an image file, recognised by its content, and writes a .rmimg
// file that restores it byte for byte. If the frames and metadata would not
// account for every byte, it starts over and keeps the file as bytes. src and dst
// may be pipes, at the price of temporary files for the formats in which that can
// happen.
//
// If src is an io.ReaderAt and io.Seeker, and dst has the Seek and Truncate of
// an os.File and stands at its end, the result is at most 0.1% and 300 bytes
// larger than the source.
//
// After an error, what dst was given is no whole file, but Recover finds the
// frames that were finished.
func Compress(dst io.Writer, src io.Reader, opt CompressOptions) (Summary, error) {
	return compressLike(dst, src, opt, nil)
}

// compressLike is Compress. If src was restored from a .rmimg file, like may be that file's
// Reader. The new file then says the same of its original.
func compressLike(dst io.Writer, src io.Reader, opt CompressOptions, like *Reader) (Summary, error) {
	if opt.Exact && opt.SameSamples {
		return Summary{}, errors.New("the options Exact and SameSamples contradict each other")
	}
	if opt.Raw != nil {
		if _, err := rawspec.Layout(opt.RawLayout).Resolve(*opt.Raw); err != nil {
			return Summary{}, err
		}
	}
	in, err := newInput(src)
	if err != nil {
		return Summary{}, err
	}
	defer in.forget()
	out, err := newDestination(dst)
	if err != nil {
		return Summary{}, err
	}
	c := &compression{CompressOptions: opt, in: in, dst: out, like: like}
	err = c.run()
	// What was held back is written even after an error, since Recover can use it.
	released := out.release()
	c.sum.PackedBytes = out.written
	return c.sum, cmp.Or(err, released)
}
