package array

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/geometry"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// Whole stands in place of a frame's number for the whole file.
const Whole = -1

// Reader reads a file as an array. It is safe for concurrent use if its
// io.ReaderAt is.
type Reader struct {
	source formats.Format // for gzip, that of the file inside
	from   io.ReaderAt
	size   int64
	index  *container.Reader
	whole  atomic.Pointer[cut] // once it is known

	live  bool // it came from OpenLive
	alike int  // so many of the first frames are known to make one array
}

// Open reads a file's header and index.
func Open(from io.ReaderAt, size int64) (*Reader, error) {
	index, err := container.Open(from, size)
	if err != nil {
		return nil, err
	}
	return readerOf(index, from, size), nil
}

func readerOf(index *container.Reader, from io.ReaderAt, size int64) *Reader {
	r := &Reader{from: from, size: size, index: index, source: formats.Format(index.Header.Source)}
	if r.source == formats.Gzip && index.Len() > 0 {
		// Damage to the first extra need not cost the frames.
		_, extra, _, _ := container.Peek(r.stream())
		r.source, _ = r.source.Content(extra)
	}
	return r
}

// stream returns a reader of the file from its start.
func (r *Reader) stream() io.Reader {
	if file, ok := r.from.(*inplace.File); ok {
		return inplace.NewFile(file.Bytes)
	}
	return io.NewSectionReader(r.from, 0, r.size)
}

// Info describes a file, or one frame of it.
type Info struct {
	Form              // it has no Type if the frames make no one array
	ChannelsLast bool // the last axis is the channels of a pixel
	Bands        bool // the source says that those channels are not colours
	Frames       int  // in the file
	Source       formats.Format
}

// Describe describes a frame, or the Whole file.
func (r *Reader) Describe(number int64) (Info, error) {
	c, err := r.cut(number)
	if err != nil {
		return Info{}, err
	}
	info := Info{Form: c.Form, Frames: r.index.Len(), Source: r.source}
	if c.frames > 0 && len(c.Shape) > 0 {
		info.ChannelsLast = c.pixelElements() > 1 && c.pixelElements() == c.Shape[len(c.Shape)-1]
		info.Bands = info.ChannelsLast && c.frame.Meaning == frame.Bands
	}
	return info, nil
}

// cut returns the array of a frame, or of the Whole file. That may have no Type.
func (r *Reader) cut(number int64) (cut, error) {
	if number == Whole {
		if known := r.whole.Load(); known != nil {
			return *known, nil
		}
		c, err := r.findWhole()
		if err == nil {
			r.whole.Store(&c)
		}
		return c, err
	}
	if number < 0 || number >= int64(r.index.Len()) {
		return cut{}, BadArgument("there is no frame %d: the file has %d, numbered from 0", number, r.index.Len())
	}
	info, err := r.index.Info(int(number))
	if err != nil {
		return cut{}, err
	}
	return stackOf(info, 1, nativeTypes[info.Type]), nil
}

// findWhole returns the array of the whole file. It has no Type if the frames differ.
func (r *Reader) findWhole() (c cut, err error) {
	frames := r.index.Len()
	if frames == 0 {
		return r.findEmpty()
	}
	first, err := r.index.Info(0)
	if err != nil {
		return c, err
	}
	for i := max(r.alike, 1); i < frames && !r.index.Uniform(); i++ {
		if info, err := r.index.Info(i); err != nil || !geometry.Same(info, first) {
			return c, err
		}
	}
	c = stackOf(first, int64(frames), nativeTypes[first.Type])
	if r.live && frames == 1 {
		c.Shape = slices.Insert(c.Shape, 0, 1)
	}
	if c.Bytes() == 1<<60 {
		return c, frame.TooLarge("an array of %v", c.Form)
	}
	if r.source != formats.NPY || r.index.Header.FramesOnly {
		return c, nil
	}
	_, extra, _, err := container.Peek(r.stream())
	if err != nil {
		return c, err
	}
	_, extra = formats.Format(r.index.Header.Source).Content(extra)
	h, err := parseHeader(extra)
	if err != nil {
		return c, err
	}
	return c.statedAs(h), nil
}

// parsedHeader is an NPY header, and what it says. Nothing changes it.
type parsedHeader struct {
	text string
	npyhead.Header
}

// lastHeader saves parsing the same header for every chunk of an array.
var lastHeader atomic.Pointer[parsedHeader]

// parseHeader reads the NPY header that extra starts with. Callers share the result's Shape.
func parseHeader(extra []byte) (npyhead.Header, error) {
	if last := lastHeader.Load(); last != nil && last.text == string(extra) {
		return last.Header, nil
	}
	h, size, err := npyhead.Parse(extra)
	if err == nil {
		lastHeader.Store(&parsedHeader{string(extra[:size]), h})
	}
	return h, err
}

// statedAs returns c with the form that h states. If the frames do not bear that
// out, as in a file that was cut short, it returns c.
func (c cut) statedAs(h npyhead.Header) cut {
	t, err := ParseType(h.Type)
	stated := cut{Form{t, h.Shape}, c.frame, c.frames}
	if err == nil && stated.fits() {
		return stated
	}
	return c
}

// findEmpty is findWhole for a file without frames. That of an empty array is an
// NPY header, kept as bytes.
func (r *Reader) findEmpty() (cut, error) {
	const longestHeader = 4096
	if !r.index.Header.Kept || r.index.Trailer.SourceBytes > longestHeader {
		return cut{}, nil
	}
	source := make([]byte, r.index.Trailer.SourceBytes)
	err := new(container.Decoder).Decode(r.stream(), func(container.Header) (container.Output, error) {
		return container.Output{Bytes: &filler{room: source, opt: new(Options)}}, nil
	})
	if errors.Is(err, ErrBuffer) {
		err = frame.Damaged("the file holds more than its index says")
	}
	if err != nil {
		return cut{}, err
	}
	h, _, err := npyhead.Parse(source)
	if err != nil || !bytes.HasPrefix(source, []byte(npyhead.Magic)) {
		return cut{}, nil // The source is some other small file.
	}
	return cut{}.statedAs(h), nil
}

// cutFor is cut for an array that is to be decoded into out.
func (r *Reader) cutFor(number int64, out Array) (cut, error) {
	c, err := r.cut(number)
	switch {
	case err != nil:
	case c.Type.Name == "" && r.index.Len() == 0:
		err = fmt.Errorf("%w: the file holds no frames", ErrMismatch)
	case c.Type.Name == "":
		err = fmt.Errorf("%w: the file's frames differ in size or type, so they make no one array", ErrMismatch)
	case !out.Type.holds(c.Type):
		err = mismatch(c, out)
	}
	return c, err
}

func mismatch(c cut, out Array) error {
	return fmt.Errorf("%w: the file has %v, and the array %v", ErrMismatch, c.Form, out.Form)
}

// Read fills out with the box that starts at start, of a frame or of the Whole file.
// A start of nil stands for zeros.
func (r *Reader) Read(number int64, start []int64, out Array, opt Options) error {
	c, err := r.cutFor(number, out)
	if err != nil {
		return err
	}
	if len(out.Shape) != len(c.Shape) {
		return mismatch(c, out)
	}
	if start == nil {
		start = make([]int64, len(c.Shape))
	}
	for i, n := range c.Shape {
		if start[i] < 0 || start[i] > n-out.Shape[i] {
			return BadArgument("a box of shape %v from %v is not inside the shape %v", out.Shape, start, c.Shape)
		}
	}
	if out.Bytes() == 0 {
		return nil
	}
	index := *r.index
	index.MaxMemory = opt.MaxMemory
	w := newWindow(c, start, out)
	offset := max(int(number), 0)
	for sel := range w.selections() {
		s := &sink{window: w, opt: &opt, offset: offset, number: int64(sel.First) - 1}
		sel.First, sel.End = sel.First+offset, sel.End+offset
		if err := index.Stream(s.output(), sel, opt.Threads); err != nil {
			return err
		}
	}
	return nil
}

// Decode checks all of a file in memory, and decodes it into out.
func Decode(out Array, file []byte, opt Options) error {
	r, err := Open(inplace.NewFile(file), int64(len(file)))
	if err != nil {
		return err
	}
	c, err := r.cutFor(Whole, out)
	if err != nil {
		return err
	}
	if !slices.Equal(out.Shape, c.Shape) {
		if !slices.Equal(withoutOnes(out.Shape), withoutOnes(c.Shape)) {
			return mismatch(c, out)
		}
		out = out.reshaped(c.Shape)
	}
	if c.frames == 0 || r.index.Header.Kept {
		if err := decodeTo(container.Output{Bytes: stopper{&opt}}, file, opt); err != nil {
			return err
		}
		return r.Read(Whole, nil, out, opt)
	}
	s := &sink{window: wholeWindow(c, out), opt: &opt, number: -1}
	return decodeTo(s.output(), file, opt)
}
