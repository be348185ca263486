package files

import (
	"io"
	"io/fs"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/frame"
)

// openFile is an os.File, or an atomicfile.File, whose writes leave holes.
type openFile interface {
	io.ReadWriteSeeker
	io.ReaderAt
	io.WriterAt
	Stat() (fs.FileInfo, error)
	Truncate(size int64) error
}

// watched is a file whose reads and writes fail once the call is stopped. It does
// not embed the file, since io.Copy would then use methods that never check.
type watched struct {
	file  openFile
	opt   *array.Options
	limit int64 // if not 0, the most bytes that the file may get
	at    int64 // where Write writes
}

func (w *watched) Stat() (fs.FileInfo, error) { return w.file.Stat() }

func (w *watched) Seek(offset int64, whence int) (int64, error) {
	at, err := w.file.Seek(offset, whence)
	if err == nil {
		w.at = at
	}
	return at, err
}

func (w *watched) Read(p []byte) (int, error) {
	if err := w.opt.Stopped(); err != nil {
		return 0, err
	}
	return w.file.Read(p)
}

func (w *watched) ReadAt(p []byte, offset int64) (int, error) {
	if err := w.opt.Stopped(); err != nil {
		return 0, err
	}
	return w.file.ReadAt(p, offset)
}

// mayReach returns an error unless the file may be written up to end.
func (w *watched) mayReach(end int64) error {
	if w.limit > 0 && end > w.limit {
		return frame.TooLarge("the output is over the limit of %d bytes", w.limit)
	}
	return w.opt.Stopped()
}

func (w *watched) Write(p []byte) (int, error) {
	if err := w.mayReach(w.at + int64(len(p))); err != nil {
		return 0, err
	}
	n, err := w.file.Write(p)
	w.at += int64(n)
	return n, err
}

func (w *watched) WriteAt(p []byte, offset int64) (int, error) {
	if err := w.mayReach(offset + int64(len(p))); err != nil {
		return 0, err
	}
	return w.file.WriteAt(p, offset)
}

func (w *watched) Truncate(size int64) error {
	if err := w.mayReach(size); err != nil {
		return err
	}
	return w.file.Truncate(size)
}
