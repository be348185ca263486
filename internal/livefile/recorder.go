// Package livefile writes frames that may exist nowhere else to a file on the disk. It
// serves the writers of the Go library and of the C library.
package livefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/dirsync"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/inplace"
)

// Options is rmimg.WriterOptions, which documents the fields.
type Options struct {
	container.Options
	Attributes string
}

// Recorder adds frames to a file, and keeps other Recorders from it. It is safe for
// concurrent use. After a failure to write or to sync, every later call fails too.
type Recorder struct {
	file   *os.File
	chains bool

	// syncing is held while the file is synced, which does not hold up Add. The system
	// reports a lost write to only one sync, so no two may overlap. It is taken before mu.
	syncing sync.Mutex

	mu        sync.Mutex        // guards the rest
	recording inplace.Recording // nil once Finish has run
	err       error             // what ended the recording
}

// Start records to a file that the caller has just created, and closes after Finish.
func Start(file *os.File, opt Options) (*Recorder, error) {
	// On a file system without locks, Reopen refuses all files, so this one is safe.
	if err := lock(file); errors.Is(err, errHeld) {
		return nil, lockError(file, err)
	}
	return resume(file, opt)
}

// Reopen records after the whole frames of a file, which it creates if there is none.
// The caller closes the file after Finish.
func Reopen(path string, opt Options) (*Recorder, *os.File, error) {
	if err := opt.Check(); err != nil {
		return nil, nil, err
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil, nil, frame.Unsupported("adding frames to a device or a pipe")
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, nil, err
	}
	if err := lock(file); err != nil {
		file.Close()
		return nil, nil, lockError(file, err)
	}
	r, err := resume(file, opt)
	if err != nil {
		unlock(file)
		file.Close()
		return nil, nil, err
	}
	return r, file, nil
}

// Check reports whether opt is valid, so that a wrong one leaves no empty file behind.
func (opt Options) Check() error {
	_, err := container.StartRecording(&container.Encoder{Options: opt.Options}, io.Discard, container.Header{Attributes: opt.Attributes})
	return err
}

// resume goes on after the whole frames of a locked file. Its one change to what the file
// holds is a cut, so a kill at any moment leaves those frames.
func resume(file *os.File, opt Options) (*Recorder, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	recording, end, err := container.ResumeRecording(&container.Encoder{Options: opt.Options}, file, file, info.Size(), opt.Attributes)
	if err != nil {
		return nil, err
	}
	if end < info.Size() {
		if err := file.Truncate(end); err != nil {
			return nil, err
		}
	}
	if _, err := file.Seek(end, io.SeekStart); err != nil {
		return nil, err
	}
	if err := recording.Flush(); err != nil {
		return nil, err
	}
	// The cut must reach the disk before new frames do, or a loss of power could mix
	// them with what it removed.
	if err := file.Sync(); err != nil {
		return nil, err
	}
	if err := SyncName(file.Name()); err != nil {
		return nil, err
	}
	return &Recorder{file: file, chains: recording.Chains(), recording: recording}, nil
}

// SyncName puts a file's name on the disk, unless its directory may not be read.
func SyncName(path string) error {
	if err := dirsync.Name(path); !errors.Is(err, fs.ErrPermission) {
		return err
	}
	return nil
}

// Chains reports whether a frame may refer to the one before. If so, no frame may be
// given as inplace.Rows.
func (r *Recorder) Chains() bool { return r.chains }

// Add returns once a frame is coded and handed to the system. A threads of 0 stands for
// all cores.
func (r *Recorder) Add(part frame.Part, threads int) (err error) {
	if err := part.Note.Check(); err != nil {
		return fmt.Errorf("the frame's note: %w", err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return r.err
	}
	// A panic becomes an error, so that Finish does not complete a file with part of a frame.
	defer func() {
		if value := recover(); value != nil {
			err = fault.Panicked(value)
		}
		r.err = err
	}()
	given := false
	return r.recording.Add(func() (frame.Part, error, bool) {
		first := !given
		given = true
		return part, nil, first
	}, threads)
}

// Flush returns once the frames of all earlier calls of Add are on the disk.
func (r *Recorder) Flush() error {
	r.syncing.Lock()
	defer r.syncing.Unlock()
	if err := r.fail(nil); errors.Is(err, fs.ErrClosed) {
		return err
	}
	// Even after a failure to write, as on a full disk, the earlier frames are worth a sync.
	return r.fail(r.file.Sync())
}

// fail ends the recording if err is not nil, and returns what first ended it, or nil.
func (r *Recorder) fail(err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err == nil {
		r.err = err
	}
	return r.err
}

// Finish writes the end of the file, puts it on the disk, and leaves it to other Recorders.
// After an earlier failure it returns that, and the file stays unfinished.
func (r *Recorder) Finish() error {
	r.syncing.Lock()
	defer r.syncing.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recording == nil {
		return r.err
	}
	err := r.err
	if err == nil {
		err = r.recording.Finish(0)
	}
	err = errors.Join(err, r.file.Sync())
	// Closing alone would leave the lock to a forked child.
	unlock(r.file)
	r.recording = nil
	r.err = fmt.Errorf("the writer: %w", fs.ErrClosed)
	return err
}
