package files

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/livefile"
)

// Writer writes a file frame by frame.
type Writer struct {
	recorder *livefile.Recorder
	threads  int
	path     string
	created  *atomicfile.File // nil if the file was reopened
	reopened *os.File         // nil if it was created

	appending sync.Mutex // guards the camera's memory
	camera    *camera
}

// Create starts a file or goes on with one. Close must end it.
func Create(path string, opt Options) (*Writer, error) {
	if opt.Attributes != "" {
		attributes := frame.Note{Data: []byte(opt.Attributes), JSON: true}
		if err := array.CheckNote(attributes, "the file's attributes"); err != nil {
			return nil, err
		}
	}
	camera, err := cameraOf(opt)
	if err != nil {
		return nil, err
	}
	w := &Writer{threads: opt.Threads, path: path, camera: camera}
	settings := livefile.Options{Options: opt.Options.Options, Attributes: opt.Attributes}
	switch {
	case opt.Append && opt.Overwrite:
		err = array.BadArgument("a writer cannot both append to a file and overwrite it")
	case opt.Append:
		w.recorder, w.reopened, err = livefile.Reopen(path, settings)
	default:
		err = w.create(path, opt.Overwrite, settings)
	}
	if err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Writer) create(path string, replace bool, settings livefile.Options) (err error) {
	if err := settings.Check(); err != nil {
		return err
	}
	if replace {
		if err := livefile.CheckFree(path); err != nil {
			return err
		}
	}
	// The frames may exist nowhere else, so an unfinished file is always left on the disk.
	w.created, err = create(path, atomicfile.Options{Replace: replace, Worth: func(string) bool { return true }})
	if err != nil {
		return err
	}
	if w.recorder, err = livefile.Start(w.created.File, settings); err != nil {
		w.created.Abort()
	}
	return err
}

// Append adds a frame, and returns once it is coded and written. After a failure to
// write, every later call fails too.
func (w *Writer) Append(a array.Array, note frame.Note) error {
	if err := array.CheckNote(note, "the frame's note"); err != nil {
		return err
	}
	w.appending.Lock()
	defer w.appending.Unlock()
	part, err := w.camera.part(a, !w.recorder.Chains())
	if err != nil {
		return err
	}
	part.Note = note
	return w.recorder.Add(part, a.Threads(w.threads))
}

// Flush returns once all frames so far are on the disk.
func (w *Writer) Flush() error { return w.recorder.Flush() }

// Close completes the file and puts it on the disk. No other call may be under way.
func (w *Writer) Close() error {
	err := w.recorder.Finish()
	if w.reopened != nil {
		return unfinished(errors.Join(err, w.reopened.Close()), w.reopened.Name())
	}
	if err == nil {
		err = w.created.Commit()
	}
	if err != nil {
		return unfinished(err, w.created.Abort())
	}
	if w.created.Name() == w.path {
		return nil
	}
	return livefile.SyncName(w.path) // The file has just got that name.
}

// unfinished adds to an error, if there is one, where the frames are.
func unfinished(err error, path string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; `rmimg recover` finds the frames that reached %s", err, path)
}
