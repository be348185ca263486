package files

import (
	"fmt"
	"sync"

	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// Writer writes a file frame by frame. Its Encoder runs on a goroutine of its own,
// so that a frame is still being coded while the caller gets the next.
type Writer struct {
	file *atomicfile.File

	appending sync.Mutex
	parts     chan frame.Part
	taken     chan struct{} // gets a value once a part has been read
	ended     chan struct{} // is closed once the Encoder has returned
	err       error         // the Encoder's
}

// Create starts a file, which Close must end.
func Create(path string, opt Options) (*Writer, error) {
	// The frames may exist nowhere else, so an unfinished file is always left on the disk.
	file, err := create(path, atomicfile.Options{Replace: opt.Overwrite, Worth: func(string) bool { return true }})
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file, parts: make(chan frame.Part), taken: make(chan struct{}), ended: make(chan struct{})}
	go w.encode(&container.Encoder{Options: opt.Options.Options})
	return w, nil
}

func (w *Writer) encode(encoder *container.Encoder) {
	defer close(w.ended)
	defer func() {
		if value := recover(); value != nil {
			w.err = fault.Panicked(value)
		}
	}()
	parts := func(yield func(frame.Part, error) bool) {
		for part := range w.parts {
			if !yield(part, nil) {
				return
			}
			w.taken <- struct{}{}
		}
	}
	w.err = encoder.Encode(w.file, container.Header{}, parts, func() container.Trailer { return container.Trailer{} })
}

// Append adds a frame, and returns once it has been copied. A failure to write it
// may be reported by a later call.
func (w *Writer) Append(a array.Array) error {
	part, err := a.Part()
	if err != nil {
		return err
	}
	w.appending.Lock()
	defer w.appending.Unlock()
	select {
	case w.parts <- part:
	case <-w.ended:
		return w.err
	}
	select {
	case <-w.taken:
		return nil
	case <-w.ended:
		return w.err
	}
}

// Close completes the file and puts it on the disk. No other call may be under way.
func (w *Writer) Close() error {
	close(w.parts)
	<-w.ended
	err := w.err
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
