package stack

import (
	"bufio"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/geometry"
)

type restorer struct {
	stream.Verbatim
	parse func([]byte) (File, error)
	file  File

	head   int64 // bytes written before the first frame
	frames int64
	left   int64 // bytes of the current frame, if it has a Coding
	// stray counts the bytes since the header or the last frame. They are spare bits
	// if a frame follows, and otherwise the trailer. Until that is known, they wait
	// in after.
	stray  int64
	after  stream.Scratch
	spare  *bufio.Reader // nil for zeros
	stored []byte
}

// Restore returns a writer of the file that File.Read's parts came from. parse
// reads the header from the first Extra.
func Restore(w io.Writer, parse func(firstExtra []byte) (File, error)) stream.Writer {
	return &restorer{Verbatim: stream.Verbatim{W: stream.Buffered(w)}, parse: parse}
}

func (r *restorer) Extra(p []byte) (err error) {
	if r.head == 0 {
		if r.file, err = r.parse(p); err != nil {
			return err
		}
	}
	n := min(int64(len(p)), r.file.Start-r.head)
	r.head += n
	r.stray += int64(len(p)) - n
	if !r.file.hasSpareBits() {
		return r.Verbatim.Extra(p)
	}
	if _, err := r.after.Write(p[n:]); err != nil {
		return err
	}
	return r.Verbatim.Extra(p[:n])
}

func (r *restorer) Frame(info frame.Info) error {
	f := &r.file
	freeCut := r.frames == 0 && f.AnyCut > 0 && info.Type == f.Type
	if freeCut && info.Check() == nil && f.AnyCut%info.Bytes() == 0 {
		f.Info = info
		f.Count = f.AnyCut / info.Bytes()
	}
	switch {
	case r.head == 0 || r.head < f.Start:
		return frame.Damaged("a frame comes before the end of its file's header")
	case !geometry.Same(info, f.Info) || r.frames == f.Count:
		return frame.Damaged("frame %d does not match its %s header", r.frames, f.Title)
	case r.stray == 0:
		r.spare = nil
	case r.stray != int64(f.Height) || !f.hasSpareBits():
		return frame.Damaged("%d stray bytes come before %s frame %d", r.stray, f.Title, r.frames)
	default:
		// Nothing is added to after until the rows have been written.
		r.spare = bufio.NewReader(r.after.Reader())
	}
	r.frames++
	r.left = info.Bytes()
	r.stray = 0
	return nil
}

func (r *restorer) Rows(p []byte) error {
	c := r.file.Coding
	if c == nil {
		return r.Verbatim.Rows(p)
	}
	r.stored = buffer.Resize(r.stored, c.StoredRow)
	for row := range slices.Chunk(p, r.file.RowBytes()) {
		stored := r.stored[:c.Encode(r.stored, row)]
		if r.spare != nil {
			bits, err := r.spare.ReadByte()
			if err != nil {
				return err
			}
			stored[len(stored)-1] |= bits & c.Spare
		}
		if _, err := r.W.Write(stored); err != nil {
			return err
		}
	}
	r.left -= int64(len(p))
	if r.left == 0 {
		r.after.Reset()
	}
	return nil
}

func (r *restorer) Finish() error {
	if r.left > 0 && r.spare != nil {
		return frame.Damaged("a %s frame with spare bits is cut short", r.file.Title)
	}
	if _, err := io.Copy(r.W, r.after.Reader()); err != nil {
		return err
	}
	return r.W.Flush()
}

func (r *restorer) Close() { r.after.Close() }
