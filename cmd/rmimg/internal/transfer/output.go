package transfer

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/term"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// The reasons not to write to an output, beside those of package atomicfile.
var (
	ErrIsInput  = errors.New("is the input itself")
	ErrTerminal = errors.New("is a terminal")
	ErrDisk     = errors.New("is a disk")
)

// Outputs opens a run's outputs.
type Outputs struct {
	Stdout io.Writer
	// Force allows an older file to be replaced, and a disk to be written to.
	Force bool
	// Terminal allows a terminal to be written to.
	Terminal bool

	files atomicfile.Set
}

// Interrupt aborts all open outputs, and returns the names of those that stay on the
// disk unfinished. It is for a process about to exit: later calls block.
func (o *Outputs) Interrupt() (unfinished []string) { return o.files.Interrupt() }

// Output is an open output. Abort must end it, after Commit if all went well.
type Output struct {
	name    string
	w       io.Writer
	file    *atomicfile.File // nil for what is written in place
	device  *os.File         // opened here, and written in place
	written int64
}

// Open opens the output of source: path, or standard output if that is empty.
// A file gets the source's owner, mode and time, and replaces an older one if opt says so.
func (o *Outputs) Open(path string, source *batch.Source, opt atomicfile.Options) (*Output, error) {
	if path == "" {
		out := &Output{name: "stdout", w: o.Stdout}
		return out, o.prepareStream(out, source)
	}
	info, err := os.Stat(path)
	if err == nil && overwrites(info, source) {
		return nil, outputError(path, ErrIsInput)
	}
	if err != nil || !inPlace(path, info) {
		return o.create(path, source, opt)
	}
	out := &Output{name: path}
	flags := os.O_WRONLY
	if info.Mode().IsRegular() {
		flags |= os.O_APPEND // whoever opened the descriptor chose whether to truncate
	} else if info.Mode().Type() == fs.ModeDevice && !o.Force {
		return nil, outputError(path, ErrDisk)
	}
	if out.device, err = os.OpenFile(path, flags, 0); err != nil {
		return nil, outputError(path, err)
	}
	out.w = out.device
	if err := o.prepareStream(out, source); err != nil {
		out.Abort()
		return nil, err
	}
	return out, nil
}

// create is Open for a new regular file, whatever has its name now.
func (o *Outputs) create(path string, source *batch.Source, opt atomicfile.Options) (*Output, error) {
	opt.Like, opt.Origin = source.Like()
	file, err := o.files.Create(path, opt)
	return &Output{name: path, w: file, file: file}, err
}

// prepareStream checks an output that is written in place, and widens it if it is a pipe.
func (o *Outputs) prepareStream(out *Output, source *batch.Source) error {
	f, ok := out.w.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	switch {
	case err != nil:
		return outputError(out.name, err)
	case overwrites(info, source):
		return outputError(out.name, ErrIsInput)
	case !o.Terminal && info.Mode()&fs.ModeCharDevice != 0 && term.IsTerminal(int(f.Fd())):
		return outputError(out.name, ErrTerminal)
	}
	batch.WidenPipe(f, info)
	return nil
}

// overwrites reports whether to write to a file would change what source reads.
// It never would on a socket or a terminal, whose input and output are separate.
func overwrites(file fs.FileInfo, source *batch.Source) bool {
	if runtime.GOOS == "windows" && file.Mode()&fs.ModeNamedPipe != 0 {
		return false // Pipes have no IDs there, so any two are the same to os.SameFile.
	}
	return file.Mode()&(fs.ModeSocket|fs.ModeCharDevice) == 0 && os.SameFile(file, source.Info)
}

// inPlace reports whether a name that exists is to be written to, not replaced:
// that of a device, a pipe or an open descriptor.
func inPlace(path string, info fs.FileInfo) bool {
	if !info.Mode().IsRegular() {
		return !info.IsDir()
	}
	path, _ = filepath.Abs(path)
	dir := filepath.Dir(path)
	return path == "/dev/stdout" || path == "/dev/stderr" || dir == "/dev/fd" ||
		strings.HasPrefix(dir, "/proc/") && strings.HasSuffix(dir, "/fd")
}

// Writer returns where to write, with random access if that is a regular file.
func (out *Output) Writer() io.Writer {
	if out.file != nil {
		return ownWriter{fileWriter{streamWriter{out}, out.file}}
	}
	if f, ok := out.w.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return fileWriter{streamWriter{out}, f}
		}
	}
	return streamWriter{out}
}

// MarkIncomplete says that the output lacks some of its source's original. It then
// does not get the source's date, by which it might pass for the original.
func (out *Output) MarkIncomplete() {
	if out.file != nil {
		out.file.Undate()
	}
}

// Commit finishes the output, and returns its size.
func (out *Output) Commit() (size int64, err error) {
	switch {
	case out.file != nil:
		info, err := out.file.Stat()
		if err != nil {
			return 0, outputError(out.name, err)
		}
		return info.Size(), out.file.Commit()
	case out.device != nil:
		err = outputError(out.name, out.device.Close())
	}
	return out.written, err
}

// Abort ends the output, and removes a file that was not committed. If that file is
// worth leaving on the disk, Abort returns its name instead.
func (out *Output) Abort() (unfinished string) {
	if out.file != nil {
		return out.file.Abort()
	}
	if out.device != nil {
		out.device.Close()
	}
	return ""
}

// streamWriter writes an output in order, counts its bytes, and names it in errors.
type streamWriter struct{ out *Output }

func (w streamWriter) Write(p []byte) (int, error) {
	n, err := w.out.w.Write(p)
	w.out.written += int64(n)
	return n, outputError(w.out.name, err)
}

// randomFile is an os.File or an atomicfile.File.
type randomFile interface {
	io.WriterAt
	io.Seeker
	Truncate(size int64) error
}

// fileWriter is a streamWriter that also writes at any offset.
type fileWriter struct {
	streamWriter
	file randomFile
}

func (w fileWriter) WriteAt(p []byte, offset int64) (int, error) {
	n, err := w.file.WriteAt(p, offset)
	w.out.written += int64(n)
	return n, outputError(w.out.name, err)
}

func (w fileWriter) Seek(offset int64, whence int) (int64, error) { return w.file.Seek(offset, whence) }

// ownWriter writes a file that this run made, and so may truncate it to start again.
type ownWriter struct{ fileWriter }

func (w ownWriter) Truncate(size int64) error { return outputError(w.out.name, w.file.Truncate(size)) }

// outputError names the output as the user knows it. It passes nil on.
func outputError(name string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := err.(*fs.PathError); ok {
		err = e.Err
	}
	return &fs.PathError{Op: "output", Path: name, Err: err}
}
