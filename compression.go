package rmimg

import (
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/kept"
)

// compression is one call of Compress.
type compression struct {
	CompressOptions
	in     *input
	dst    *destination
	sum    Summary
	header container.Header
	warned map[string]bool
	plain  bool    // see formats.Options.Plain
	like   *Reader // see compressLike
}

// run decides how the source is stored. It takes the first of three ways that works.
func (c *compression) run() error {
	// The best way is to take the source apart into frames and metadata.
	failure := c.takeApart()
	if failure == nil {
		return nil
	}
	unaccounted := errors.Is(failure, formats.ErrUnaccounted)
	if unaccounted && !c.in.canReadAgain() {
		return fmt.Errorf("%w, and it is too late to keep a stream as bytes; compress it from a file", failure)
	}
	if !c.in.canReadAgain() || !c.dst.canRewind() {
		return failure
	}

	// An image whose parts would not give it back, or would take more room than it
	// does, is kept as bytes with a description of its frames.
	if c.in.file != nil && (unaccounted || errors.Is(failure, errGrows)) {
		description, err := kept.Describe(c.in.file, formats.Options{Raw: c.Raw, RawLayout: c.RawLayout, Warn: c.warn})
		if err == nil {
			if unaccounted && !c.All {
				c.warn("kept as bytes, which compresses less: " + failure.Error())
			}
			c.sum.Frames = description.Frames
			return c.keep(description)
		}
		failure = err
	}

	// Any other file is refused, unless All asks to keep it as bytes with no frames.
	if !c.All || !fault.InFile(failure) {
		return failure
	}
	if !errors.Is(failure, ErrNotImage) {
		c.warn("kept as bytes, with no frames: " + failure.Error())
	}
	if done, err := c.storeInflated(); done || err != nil {
		return err
	}
	c.sum = Summary{}
	c.header = container.Header{}
	if _, namesAFormat := formats.TargetOf(c.Name); namesAFormat {
		c.header.Name = c.Name
	}
	return c.keep(nil)
}

// takeApart writes the source's frames and metadata.
func (c *compression) takeApart() error {
	source, err := c.open()
	if err != nil {
		return err
	}
	// A pipe that may yet have to be kept as bytes is read to its end first.
	if c.in.file == nil && !source.Streams() {
		source.Close()
		if err := c.in.spool(); err != nil {
			return err
		}
		return c.takeApart()
	}
	defer source.Close()
	if err := c.prepareToStartOver(source); err != nil {
		return err
	}
	return c.encode(c.counted(source.Parts()), func() {
		c.sum.SourceBytes = c.in.size()
		c.sum.Exact = source.Exact()
	})
}

// worthHolding is the size up to which a source's output is held back from a
// pipe until it is known to stand. A larger source is read twice instead.
const worthHolding = 64 << 20

// prepareToStartOver sees to it that run can still choose another way if taking the
// source apart fails, wherever that is possible and may be needed.
func (c *compression) prepareToStartOver(source *formats.Source) error {
	mayBeNeeded := !source.Streams() || c.All
	size := c.in.size()
	switch {
	case c.in.file == nil && c.All:
		// A camera's stream may have no end, so this lasts only until a frame is whole.
		c.dst.hold()
	case c.in.file == nil:
		c.in.forget()
	case c.dst.file != nil, mayBeNeeded && size <= worthHolding:
		c.dst.hold()
		c.dst.limit = size + size/1000 + 300
		if c.plain {
			c.dst.limit = size
		}
	case mayBeNeeded:
		return c.rehearse()
	}
	return nil
}

// rehearse reads a file through, writing nothing, and returns the error that taking it
// apart would.
func (c *compression) rehearse() error {
	source, err := c.open()
	if err != nil {
		return err
	}
	defer source.Close()
	for _, err := range source.Parts() {
		if err != nil {
			return err
		}
	}
	return nil
}

// open recognises the source, and sets the header to match.
func (c *compression) open() (*formats.Source, error) {
	opt := formats.Options{Raw: c.Raw, RawLayout: c.RawLayout, Warn: c.warn, Strict: true, Exact: !c.SameSamples, Threads: c.Threads}
	opt.Plain = c.plain
	source, err := formats.Open(c.in.reader(), opt)
	if err != nil {
		return nil, err
	}
	c.sum.Format = source.Format()
	c.header = container.Header{Source: uint8(source.Format())}
	if named, known := formats.TargetOf(c.Name); known && !source.Is(named) {
		c.header.Name = storedName(c.Name, c.header)
	}
	return source, nil
}

// counted yields parts, and calls frameEnded for each frame that was read whole.
func (c *compression) counted(parts iter.Seq2[frame.Part, error]) iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		for part, err := range parts {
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
			if err := c.frameEnded(); err != nil {
				yield(frame.Part{}, err)
				return
			}
		}
	}
}

// frameEnded counts a frame. One from a pipe may exist nowhere else, so it is written
// at once, and starting over is no longer possible.
func (c *compression) frameEnded() error {
	c.sum.Frames++
	if c.in.file != nil {
		return nil
	}
	c.in.forget()
	return c.dst.release()
}

// keep starts over, and writes the source as bytes. description is nil if it is no image.
func (c *compression) keep(description *kept.Description) error {
	if err := c.dst.rewind(); err != nil {
		return err
	}
	c.sum.Kept = true
	c.header.Kept = true
	if c.header.Name != "" {
		c.header.Name = storedName(c.Name, c.header)
	}
	bytes := &countingReader{r: c.in.reader()}
	return c.encode(kept.Parts(bytes, description), func() {
		c.sum.SourceBytes = bytes.n
		c.sum.Exact = true
	})
}

var encoders = sync.Pool{New: func() any { return new(Encoder) }}

// encode writes the file. sumUp completes c.sum after the last part.
func (c *compression) encode(parts iter.Seq2[frame.Part, error], sumUp func()) error {
	encoder := encoders.Get().(*Encoder)
	defer encoders.Put(encoder)
	encoder.Options = c.Options
	header := c.header
	header.Lossy = c.like != nil && c.like.Header.Lossy
	return encoder.Encode(c.dst, header, parts, func() container.Trailer {
		sumUp()
		if c.like != nil {
			return c.like.Trailer
		}
		return container.Trailer{SourceBytes: c.sum.SourceBytes, Exact: c.sum.Exact}
	})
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

// storedName returns what header h holds of a path: the end of its last element.
// A kept file holds less, to stay within 300 bytes of its source.
func storedName(path string, h container.Header) string {
	room := 255
	if h.Kept {
		room = 64
	}
	name := filepath.Base(path)
	return name[max(0, len(name)-room):]
}
