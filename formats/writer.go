package formats

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/ceiling"
)

// Writer writes one file from its parts. After an error, every call but Close
// returns that error.
type Writer interface {
	frame.Sink
	// Finish completes the file and checks that it is whole.
	Finish() error
	// Close frees temporary files. It is safe at any time, and more than once.
	Close()
}

// Restore returns a Writer that takes the parts of a Source of format f, as
// Parts gave them, and writes that file to w. Parts that do not fit together
// are an error.
//
// Where a TIFF's layout does not allow writing in order, w is written at random
// if it is an io.WriterAt and io.Seeker at position 0. Otherwise bytes wait for
// their turn in a temporary file.
func Restore(w io.Writer, f Format) (Writer, error) { return RestoreOn(w, f, 1) }

// RestoreOn is Restore on up to so many threads, or on all cores for 0.
func RestoreOn(w io.Writer, f Format, threads int) (Writer, error) {
	r := f.row()
	if r.restore == nil {
		return nil, frame.Unsupported("a source of format %v cannot be restored; convert its frames instead", f)
	}
	restorer := r.restore(w)
	if threaded, ok := restorer.(stream.Threaded); ok {
		threaded.UseThreads(threads)
	}
	return &checked{w: restorer, mayEnd: r.mayEnd, mayBeShort: r.mayBeShort, mayLackFrames: f == Gzip}, nil
}

var errFinished = errors.New("the file has already been finished or closed")

// checked is a Writer that enforces the rules that a stream.Writer relies on.
type checked struct {
	w             stream.Writer
	mayEnd        bool         // the last frame may be cut short
	mayBeShort    bool         // even if it is the first
	mayLackFrames bool         // w itself says whether the file needs a frame
	plan          []frame.Info // the frames to expect; nil when restoring
	target        Target       // of the plan

	frames int
	row    int   // bytes in a row of the current frame
	left   int64 // bytes of the current frame
	err    error
}

func (c *checked) Extra(p []byte) error {
	switch {
	case c.err != nil:
	case c.plan != nil:
		c.err = frame.Damaged("metadata for a file that has none")
	case c.left > 0:
		c.err = c.short()
	case len(p) == 0 || len(p) > frame.MaxExtra:
		c.err = frame.Damaged("a metadata record of %d bytes", len(p))
	default:
		c.err = c.w.Extra(p)
	}
	return c.err
}

func (c *checked) Frame(info frame.Info) error {
	if c.err == nil {
		c.err = info.Check()
	}
	switch {
	case c.err != nil:
	case c.left > 0:
		c.err = c.short()
	case c.plan != nil && (c.frames == len(c.plan) || info != c.plan[c.frames]):
		c.err = frame.Damaged("frame %d, of %s, is not as announced", c.frames, sample.Shape(info))
	default:
		c.frames++
		c.row = info.RowBytes()
		c.left = info.Bytes()
		c.err = c.w.Frame(info)
	}
	return c.err
}

func (c *checked) Rows(p []byte) error {
	switch {
	case c.err != nil || len(p) == 0:
	case int64(len(p)) > c.left:
		c.err = frame.Damaged("more samples than the frame holds")
	case len(p)%c.row != 0 && !c.mayEndHere():
		c.err = frame.Damaged("frame %d ends inside a row", c.frames-1)
	default:
		c.left -= int64(len(p))
		c.err = c.write(p)
	}
	return c.err
}

// write passes on rows, unless a new file's header rules out one of their samples.
func (c *checked) write(p []byte) error {
	if c.plan == nil {
		return c.w.Rows(p)
	}
	info := c.plan[c.frames-1]
	if top, lowered := c.target.Ceiling(info); lowered {
		if value, found := ceiling.Above(p, info, top); found {
			return frame.Unsupported("the sample %d is above %d, the most that its frame's bits or maxval allow", value, top)
		}
	}
	return c.w.Rows(p)
}

func (c *checked) Finish() error {
	switch {
	case c.err != nil:
	case c.left > 0 && !c.mayEndHere():
		c.err = c.short()
	case c.frames < max(len(c.plan), 1) && !c.mayLackFrames:
		c.err = frame.Damaged("frame %d is missing", c.frames)
	default:
		if c.err = c.w.Finish(); c.err == nil {
			c.err = errFinished
			return nil
		}
	}
	return c.err
}

// mayEndHere reports whether the current frame may be cut short. Only a file of
// headerless frames is taken without a whole one.
func (c *checked) mayEndHere() bool { return c.mayEnd && (c.mayBeShort || c.frames > 1) }

func (c *checked) short() error {
	return frame.Damaged("frame %d lacks its last %d bytes", c.frames-1, c.left)
}

func (c *checked) Close() {
	if c.err == nil {
		c.err = errFinished
	}
	c.w.Close()
}
