package rmimg

import (
	"bytes"
	"errors"
	"io"
	"os"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/livefile"
)

// Writer writes frames to a file as they come, as from a camera. If its process is killed,
// OpenLive and Reopen find every frame that Append has returned from. It is safe for
// concurrent use. After a failure to write or to flush, every later call fails too.
type Writer struct {
	file     *os.File
	recorder *livefile.Recorder
	threads  int
}

// WriterOptions steers Create and Reopen. The zero value is the default.
type WriterOptions struct {
	Options
	// Attributes is empty, or a JSON object that readers find in their Header. A file gets
	// it when it is created. Reopen keeps the file's own, and refuses others.
	Attributes string
}

// Create starts a file, which must not exist.
func Create(path string, opt WriterOptions) (*Writer, error) {
	if err := livefile.Options(opt).Check(); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	r, err := livefile.Start(file, livefile.Options(opt))
	if err != nil {
		file.Close()
		return nil, err
	}
	return &Writer{file: file, recorder: r, threads: opt.Threads}, nil
}

// Reopen goes on after the whole frames of a file, finished or not, and creates it if there
// is none. It first checks every byte. It refuses, and leaves as it is, a file that is damaged
// other than by a torn end, that was made from a source, or that another Writer has open.
func Reopen(path string, opt WriterOptions) (*Writer, error) {
	r, file, err := livefile.Reopen(path, livefile.Options(opt))
	if err != nil {
		return nil, err
	}
	return &Writer{file: file, recorder: r, threads: opt.Threads}, nil
}

// Append adds a frame. When it returns, readers can see the frame, and f.Pix is free again.
func (w *Writer) Append(f Frame) error { return w.AppendWithNote(f, frame.Note{}) }

// AppendWithNote is Append for a frame with a note, which [container.Reader.Note] gives back.
func (w *Writer) AppendWithNote(f Frame, note frame.Note) error {
	if err := f.Check(); err != nil {
		return err
	}
	part := w.partOf(f)
	part.Note = note
	return w.recorder.Add(part, w.threads)
}

// partOf returns f as a part. Its rows are copied only if the next frame may need them.
func (w *Writer) partOf(f Frame) frame.Part {
	if !w.recorder.Chains() {
		return frame.Part{Info: f.Info, Rows: &inplace.Rows{Frame: f}}
	}
	if f.Pitch() == f.RowBytes() {
		return frame.Part{Info: f.Info, Rows: bytes.NewReader(f.Pix)}
	}
	rows := make([]io.Reader, f.Height)
	for y := range rows {
		rows[y] = bytes.NewReader(f.Row(y))
	}
	return frame.Part{Info: f.Info, Rows: io.MultiReader(rows...)}
}

// Flush returns once all frames so far are on the disk, where they outlast a loss of power.
// Other goroutines can append meanwhile.
func (w *Writer) Flush() error { return w.recorder.Flush() }

// Close completes the file and puts it on the disk.
func (w *Writer) Close() error {
	return errors.Join(w.recorder.Finish(), w.file.Close())
}
