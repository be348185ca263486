package kept

import (
	"io"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/endian"
	"github.com/rmimg/rmimg/internal/fault"
)

// cursorMemory is the most samples that a cursor holds in memory.
const cursorMemory = 32 << 20

// cursor goes forwards through the frames of an image file. It sets aside what
// it has read of the frame in hand, so that any of those pixels can be read again.
//
// The format's reader runs on a goroutine, which waits whenever the cursor is
// not moving. iter.Pull2 would not do, as it ties the cursor to one thread of
// a caller in another language.
type cursor struct {
	wanted chan int // the number of the frame to stop at
	found  chan stop

	pieces *pieceReader // what the file is read from, if the cursor is an Image's

	number int            // the number of the frame in hand, or -1
	part   frame.Part     // that frame
	held   access.Scratch // its bytes, as far as they have been read
	buffer []byte
}

// A stop is the frame at which the format's reader waits, or the reason why it has ended.
type stop struct {
	part frame.Part
	err  error
}

// newCursor takes a file that starts with frame number first.
func newCursor(file *io.SectionReader, opt formats.Options, first int) *cursor {
	c := &cursor{wanted: make(chan int), found: make(chan stop), number: -1, held: access.Scratch{Memory: cursorMemory}}
	opt.Skim = true
	go func() {
		defer close(c.found)
		if err := c.walk(file, opt, first); err != nil {
			c.found <- stop{err: err}
			<-c.wanted
		}
	}()
	return c
}

// walk returns nil once the cursor is closed, and otherwise why it cannot reach
// the frame that is wanted.
func (c *cursor) walk(file *io.SectionReader, opt formats.Options, first int) (err error) {
	wanted, open := <-c.wanted
	if !open {
		return nil
	}
	defer func() {
		// The caller could not recover a panic on this goroutine, so it becomes an error.
		cause := recover()
		if cause != nil && open {
			err = fault.Panicked(cause)
		}
	}()
	number := first - 1
	for part, err := range sourceParts(file, opt) {
		if err != nil {
			return err
		}
		if part.Rows == nil {
			continue
		}
		number++
		if number == wanted {
			c.found <- stop{part: part}
			wanted, open = <-c.wanted
			if !open {
				return nil
			}
		}
	}
	return errFrames
}

// seek moves to frame i, which is not before the one in hand. After an error,
// the cursor can only be closed.
func (c *cursor) seek(i int) error {
	if i == c.number {
		return nil
	}
	c.wanted <- i
	s := <-c.found
	c.number = i
	c.part = s.part
	c.held.Reset()
	return s.err
}

// load sets aside the frame's first size bytes.
func (c *cursor) load(size int64) error {
	for c.held.Len() < size {
		c.buffer = buffer.Resize(c.buffer, int(min(size-c.held.Len(), PieceSize)))
		if n, err := fill(c.part.Rows, c.buffer); n < len(c.buffer) {
			if err == io.EOF {
				return errFrames
			}
			return err
		}
		if _, err := c.held.Write(c.buffer); err != nil {
			return err
		}
	}
	return nil
}

// read fills dst, which lies inside the frame in hand, with the pixels from
// (x, y) on.
func (c *cursor) read(dst frame.Frame, x, y int) error {
	info := c.part.Info
	for row := range dst.Height {
		p := dst.Row(row)
		at := int64(y+row)*int64(info.RowBytes()) + int64(x*info.PixelBytes())
		if end := at + int64(len(p)); end > c.held.Len() {
			if err := c.load(min(end+PieceSize/4, int64(y+dst.Height)*int64(info.RowBytes()))); err != nil {
				return err
			}
		}
		if _, err := c.held.ReadAt(p, at); err != nil {
			return err
		}
		endian.Samples(p, info, dst.Encoding)
	}
	return nil
}

// close returns once the format's reader has ended.
func (c *cursor) close() {
	close(c.wanted)
	<-c.found
	c.held.Close()
}
