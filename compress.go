package rmimg

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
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
	// Exact keeps a file as bytes if its frames would not restore it byte for byte.
	Exact bool
	// All keeps as bytes, with no frames, what would otherwise be refused: a file
	// that is empty, no image, or an unsupported or damaged one.
	All bool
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

var encoders = sync.Pool{New: func() any { return new(Encoder) }}

// Compress reads an image file, recognised by its content, and writes a .rmimg
// file. If the frames and metadata would not account for every byte, it starts
// over and keeps the file as bytes. src and dst may be pipes, at the price of
// temporary files for the formats in which that can happen.
//
// If src is an io.ReaderAt and io.Seeker, and dst has the Seek and Truncate of
// an os.File and stands at its end, the result is at most 0.1% and 300 bytes
// larger than the source.
//
// After an error, what dst was given is no whole file, but Recover finds the
// frames that were finished.
func Compress(dst io.Writer, src io.Reader, opt CompressOptions) (Summary, error) {
	if opt.Raw != nil {
		if _, err := rawspec.Layout(opt.RawLayout).Resolve(*opt.Raw); err != nil {
			return Summary{}, err
		}
	}
	file, err := access.Section(src)
	if err != nil {
		return Summary{}, err
	}
	c := &compression{CompressOptions: opt}
	if c.dst, err = newDestination(dst); err != nil {
		return Summary{}, err
	}
	if file != nil {
		err = c.fromFile(src, file)
	} else {
		err = c.fromPipe(src)
	}
	if failure := c.dst.release(); err == nil {
		err = failure
	}
	c.sum.PackedBytes = c.dst.written
	return c.sum, err
}

// compression is one call of Compress.
type compression struct {
	CompressOptions
	dst    *destination
	sum    Summary
	header container.Header
	warned map[string]bool
}

// warn says each thing once, though the source may be read again.
func (c *compression) warn(message string) {
	if c.Warn == nil || c.warned[message] {
		return
	}
	if c.warned == nil {
		c.warned = map[string]bool{}
	}
	if len(c.warned) < 1000 { // a stream may go on for ever
		c.warned[message] = true
	}
	c.Warn(message)
}

func (c *compression) open(src io.Reader) (*formats.Source, error) {
	source, err := formats.Open(src, formats.Options{Raw: c.Raw, RawLayout: c.RawLayout, Warn: c.warn, Strict: true, Exact: c.Exact})
	if err == nil {
		c.sum.Format, c.header = source.Format(), container.Header{Source: uint8(source.Format())}
		if t, ok := formats.TargetOf(c.Name); ok && !source.Is(t) {
			c.header.Name = storedName(c.Name, c.header)
		}
	}
	return source, err
}

// worthHolding is the size up to which a source's output is held back from a
// pipe until it is known to stand. A larger source is read twice instead.
const worthHolding = 64 << 20

// fromFile compresses src, whose bytes file also holds.
func (c *compression) fromFile(src io.Reader, file *io.SectionReader) error {
	source, err := c.open(src)
	if err != nil {
		return c.keepFile(file, err)
	}
	defer source.Close()
	mayStartOver := !source.Streams() || c.All || c.Exact && !source.Format().AlwaysExact()
	switch size := file.Size(); {
	case c.dst.file != nil, mayStartOver && size <= worthHolding:
		c.dst.hold()
		c.dst.limit = size + size/1000 + 300
	case mayStartOver:
		if err := c.rehearse(file); err != nil {
			return c.keepFile(file, err)
		}
	}
	if err = c.takeApart(source, file.Size, nil); err != nil && c.dst.canRewind() {
		return c.keepFile(file, err)
	}
	return err
}

// rehearse returns the error that taking file apart would.
func (c *compression) rehearse(file *io.SectionReader) error {
	source, err := c.open(fromStart(file))
	if err != nil {
		return err
	}
	defer source.Close()
	return readAll(source)
}

func readAll(source *formats.Source) error {
	for _, err := range source.Parts() {
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *compression) fromPipe(src io.Reader) error {
	pipe := &recorder{r: src, seen: new(access.Scratch)}
	defer pipe.forget()
	in := &countingReader{r: pipe}
	source, err := c.open(in)
	if err != nil {
		return c.keepOther(pipe.again(), err)
	}
	defer source.Close()
	if !source.Streams() {
		file, err := pipe.whole()
		if err != nil {
			return err
		}
		return c.fromFile(fromStart(file), file)
	}

	// A camera's stream may have no end, so it can start over only until a frame
	// is whole, and does so only for All.
	commit := func() error {
		pipe.forget()
		return c.dst.release()
	}
	if c.All {
		c.dst.hold()
	} else {
		pipe.forget()
	}
	switch err = c.takeApart(source, func() int64 { return in.n }, commit); {
	case err != nil && pipe.seen != nil:
		return c.keepOther(pipe.again(), err)
	case errors.Is(err, formats.ErrUnaccounted):
		return fmt.Errorf("%w, and it is too late to keep a stream as bytes; compress it from a file", err)
	}
	return err
}

// takeApart writes the source's frames and metadata. It calls size at the end,
// and afterFrame, unless nil, whenever a frame has been read whole.
func (c *compression) takeApart(source *formats.Source, size func() int64, afterFrame func() error) error {
	parts := func(yield func(frame.Part, error) bool) {
		for part, err := range source.Parts() {
			rows := countingReader{r: part.Rows}
			if part.Rows != nil {
				part.Rows = &rows
			}
			if !yield(part, err) {
				return
			}
			if part.Rows == nil || rows.n < part.Info.Bytes() {
				continue
			}
			if c.sum.Frames++; afterFrame == nil {
				continue
			}
			if err := afterFrame(); err != nil {
				yield(frame.Part{}, err)
				return
			}
		}
	}
	return c.encode(parts, func() { c.sum.SourceBytes, c.sum.Exact = size(), source.Exact() })
}

// encode writes the file. sumUp completes c.sum after the last part.
func (c *compression) encode(parts iter.Seq2[frame.Part, error], sumUp func()) error {
	encoder := encoders.Get().(*Encoder)
	defer encoders.Put(encoder)
	encoder.Options = c.Options
	return encoder.Encode(c.dst, c.header, parts, func() container.Trailer {
		sumUp()
		return container.Trailer{SourceBytes: c.sum.SourceBytes, Exact: c.sum.Exact}
	})
}
