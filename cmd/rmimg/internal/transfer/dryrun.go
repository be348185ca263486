package transfer

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// This file has what a dry run does in place of each step that would change the disk.

var errDryStream = errors.New("a dry run reads no pipe or device, since what it read would be lost")

// foreseeWrite stands for write. It makes the whole output, and only measures it.
func (j *job) foreseeWrite(replace bool) error {
	path := j.Result.Output
	older, err := os.Stat(path)
	toDevice := err == nil && !j.confined(j.Input) && inPlace(path, older)
	if !toDevice {
		if err := j.foreseeName(replace); err != nil {
			return err
		}
	} else if older.Mode().Type() == fs.ModeDevice && !j.Outputs.Force {
		return outputError(path, ErrDisk)
	}
	if j.OutputWarning != "" {
		j.warn(j.OutputWarning)
	}
	var sink nullFile
	if err := j.Direction.run(&sink, j.source.Reader(), j); err != nil {
		return err
	}
	j.OutputBytes = sink.size
	if len(j.Warnings) > 0 {
		return j.refuseRecording()
	}
	return nil
}

// foreseeName returns the error that giving a new file the output's name would meet.
func (j *job) foreseeName(replace bool) error {
	path := j.Result.Output
	if j.plan.dirs[j.plan.key(path)] {
		return outputError(path, atomicfile.ErrDirectory)
	}
	if _, err := j.older(); err == nil {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return outputError(path, atomicfile.ErrDirectory)
		}
		if !replace {
			return outputError(path, atomicfile.ErrExists)
		}
		j.Replaces = true
	}
	return outputError(path, foreseeEntry(path, j.OutDir != ""))
}

// foreseeDir stands for makeDir.
func foreseeDir(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil
	}
	if _, err := os.Lstat(path); err == nil {
		return fs.ErrExist
	}
	return foreseeEntry(filepath.Clean(path), true)
}

// foreseeEntry returns the error that making or deleting path would meet in its
// directory. makesParents says that missing directories would be made first.
func foreseeEntry(path string, makesParents bool) error {
	dir, name := filepath.Split(path)
	if dir == "" {
		dir = "."
	}
	info, err := os.Stat(dir)
	for makesParents && errors.Is(err, fs.ErrNotExist) && filepath.Dir(dir) != dir {
		dir = filepath.Dir(dir)
		info, err = os.Stat(dir)
	}
	if err != nil {
		return err
	}
	if !info.IsDir() { // To Windows, a path through a file is only missing.
		return syscall.ENOTDIR
	}
	// The file system says here whether the name is too long for it.
	if _, err := os.Lstat(batch.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return writable(dir)
}

// foreseeRemoval stands for deleting the source. Later jobs find its name free.
func (j *job) foreseeRemoval() error {
	if err := foreseeEntry(j.Input.Path, false); err != nil {
		return err
	}
	j.plan.freed.Store(j.plan.key(j.Input.Path), true)
	return nil
}

// nullFile is a file that has a size, and stores nothing.
type nullFile struct{ size, offset int64 }

func (f *nullFile) Write(p []byte) (int, error) {
	f.offset += int64(len(p))
	f.size = max(f.size, f.offset)
	return len(p), nil
}

func (f *nullFile) WriteAt(p []byte, offset int64) (int, error) {
	f.size = max(f.size, offset+int64(len(p)))
	return len(p), nil
}

func (f *nullFile) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.size
	}
	f.offset = offset
	return offset, nil
}

func (f *nullFile) Truncate(size int64) error {
	f.size = size
	return nil
}
