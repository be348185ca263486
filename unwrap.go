package rmimg

import (
	"errors"
	"io"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// storeInflated starts over, and stores a gzip file that holds no image as its content
// and its wrapping. It is not done if the source is no sound gzip file, or if this
// would save nothing. The source can then be read again.
func (c *compression) storeInflated() (done bool, err error) {
	var start io.Reader
	if c.in.file != nil {
		start = fromStart(c.in.file)
	} else {
		start = c.in.pipe.seen.Reader()
	}
	source, err := formats.Open(start, formats.Options{Plain: true})
	if err != nil {
		return false, unlessInFile(err)
	}
	source.Close()
	if c.in.file == nil {
		if err := c.in.spool(); err != nil {
			return false, err
		}
	}
	if pays, err := c.inflatingPays(); !pays {
		return false, unlessInFile(err)
	}
	if err := c.dst.rewind(); err != nil {
		return false, err
	}
	c.sum = Summary{}
	c.plain = true
	err = c.takeApart()
	if err == nil || !c.dst.canRewind() {
		return true, err
	}
	if errors.Is(err, errGrows) || errors.Is(err, formats.ErrUnaccounted) {
		return false, nil
	}
	return false, unlessInFile(err)
}

// unlessInFile returns err, unless it is a fault of the source's content.
func unlessInFile(err error) error {
	if fault.InFile(err) || errors.Is(err, formats.ErrUnaccounted) {
		return nil
	}
	return err
}

// inflatingPays tries the start of a large gzip file, and reports whether that shrinks
// by enough. A small file is simply tried whole.
func (c *compression) inflatingPays() (bool, error) {
	const (
		largeFile  = 6 << 20
		trialBytes = 3 << 19 // of the file
		trialParts = 64      // in case its content is far larger
	)
	if c.in.size() < largeFile {
		return true, nil
	}
	file := &countingReader{r: fromStart(c.in.file)}
	source, err := formats.Open(file, formats.Options{Plain: true, Strict: true, Threads: c.Threads})
	if err != nil {
		return false, err
	}
	defer source.Close()

	// The source reads on only once it has given all the parts of what it has read.
	var covered int64
	parts := func(yield func(frame.Part, error) bool) {
		count := 0
		for part, err := range source.Parts() {
			count++
			enough := covered >= trialBytes || count > trialParts
			if enough && file.n > covered {
				return
			}
			covered = file.n
			if !yield(part, err) {
				return
			}
		}
	}
	var packed byteCounter
	encoder := Encoder{Options: c.Options}
	err = encoder.Encode(&packed, container.Header{Source: uint8(formats.Gzip)}, parts, func() container.Trailer { return container.Trailer{} })
	// The margin covers what the source has read ahead.
	return err == nil && int64(packed) < covered-covered/32, err
}

// byteCounter counts what is written to it.
type byteCounter int64

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}

// restoreContent writes the file that is inside a gzip source.
func restoreContent(dst io.Writer, in *packedFile, p plan) error {
	if err := p.announce(); err != nil {
		return err
	}
	w := formats.RestoreContent(dst, p.opt.Threads)
	defer w.Close()
	var err error
	if p.Kept {
		err = inflateKept(w, in, p.opt.Threads)
	} else {
		err = decodeAll(in.stream, container.Output{Sink: w}, p.opt.Threads)
	}
	if err != nil {
		return err
	}
	return w.Finish()
}

// inflateKept gives sink the plain parts of a gzip source that is kept as bytes. The
// parts of its frames would not make the very file that is inside.
func inflateKept(sink frame.Sink, in *packedFile, threads int) error {
	file, decoded := io.Pipe()
	var decoding sync.WaitGroup
	defer decoding.Wait()
	defer file.Close()
	decoding.Go(func() { decoded.CloseWithError(decodeAll(in.stream, container.Output{Bytes: decoded}, threads)) })
	source, err := formats.Open(file, formats.Options{Plain: true})
	if err != nil {
		return err
	}
	defer source.Close()
	for part, err := range source.Parts() {
		if err != nil {
			return err
		}
		if err := sink.Extra(part.Extra); err != nil {
			return err
		}
	}
	return nil
}
