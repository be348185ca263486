package files

import (
	"fmt"
	"sync"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/inplace"
)

// Writer writes a file frame by frame.
type Writer struct {
	file    *atomicfile.File
	threads int

	appending sync.Mutex // guards the rest
	camera    *camera
	recording inplace.Recording
	err       error // what ended the recording
}

// Create starts a file, which Close must end.
func Create(path string, opt Options) (*Writer, error) {
	camera, err := cameraOf(opt)
	if err != nil {
		return nil, err
	}
	// The frames may exist nowhere else, so an unfinished file is always left on the disk.
	file, err := create(path, atomicfile.Options{Replace: opt.Overwrite, Worth: func(string) bool { return true }})
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file, threads: opt.Threads, camera: camera}
	w.recording, w.err = container.StartRecording(&container.Encoder{Options: opt.Options.Options}, file, container.Header{})
	return w, nil
}

// Append adds a frame, and returns once it is coded and written. After a failure to
// write, every later call fails too.
func (w *Writer) Append(a array.Array) error {
	w.appending.Lock()
	defer w.appending.Unlock()
	if w.err != nil {
		return w.err
	}
	part, err := w.camera.part(a, !w.recording.Chains())
	if err != nil {
		return err
	}
	w.err = w.add(part, a.Threads(w.threads))
	return w.err
}

// add returns a panic as an error, so that Close does not complete a file with part of a frame.
func (w *Writer) add(part frame.Part, threads int) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fault.Panicked(value)
		}
	}()
	given := false
	return w.recording.Add(func() (frame.Part, error, bool) {
		first := !given
		given = true
		return part, nil, first
	}, threads)
}

// Close completes the file and puts it on the disk. No other call may be under way.
func (w *Writer) Close() error {
	err := w.err
	if err == nil {
		err = w.recording.Finish(0)
	}
	if err == nil {
		err = w.file.Sync()
	}
	if err == nil {
		err = w.file.Commit()
	}
	if err != nil {
		return fmt.Errorf("%w; `rmimg recover` finds the frames that reached %s", err, w.file.Abort())
	}
	return nil
}
