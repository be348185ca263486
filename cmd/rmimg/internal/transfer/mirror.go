package transfer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/dirsync"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// mirror makes OutDir and the directories in it. Those that are new get their
// source's mode, though their owner may always write, so that a run can resume.
// finish gives them their source's time.
func (r *Run) mirror(dirs []batch.Dir) (finish func(), err error) {
	times := map[string]time.Time{}
	mirrorOne := func(path, source string) error {
		like, _ := os.Stat(source)
		made, err := r.makeDir(path, like != nil)
		if made && like != nil {
			adoptDir(path, source, like)
			times[path] = like.ModTime()
		}
		return err
	}
	top := ""
	for _, dir := range dirs {
		if dir.Rel == "." {
			top = dir.Path
		}
	}
	if err := mirrorOne(r.OutDir, top); err != nil {
		return nil, outputError(r.OutDir, err)
	}
	for _, dir := range dirs {
		if dir.Rel == "." {
			continue
		}
		in := batch.Input{Path: dir.Path}
		path := batch.Join(r.OutDir, dir.Rel)
		err := r.refuseLinks(in, dir.Rel)
		if err == nil {
			err = mirrorOne(path, dir.Path)
		}
		// The files that belong in it fail too, each with its own error.
		if err != nil && r.confined(in) {
			r.Report(Result{Input: in, Output: path, Err: outputError(path, err)})
		} else if err != nil {
			r.Warn(in, err.Error())
		}
	}
	return func() {
		for path, modified := range times {
			_ = os.Chtimes(path, time.Time{}, modified) // a refusal shows on the files too
		}
	}, nil
}

// refuseLinks fails if the input is confined, and the way from OutDir to the
// directory rel leads through a symbolic link.
func (r *Run) refuseLinks(in batch.Input, rel string) error {
	if r.OutDir == "" || !r.confined(in) {
		return nil
	}
	for ; rel != "."; rel = filepath.Dir(rel) {
		path := batch.Join(r.OutDir, rel)
		// A junction on Windows is an irregular file, and no directory.
		if info, err := os.Lstat(path); err == nil && !info.IsDir() && info.Mode()&(fs.ModeSymlink|fs.ModeIrregular) != 0 {
			return fmt.Errorf("%s is a symbolic link, and nothing is written through one", path)
		}
	}
	return nil
}

// adoptDir gives a new directory its source's owner, mode and attributes. If that
// fails, the directory stays private.
func adoptDir(path, source string, like fs.FileInfo) {
	dir, err := os.Open(path)
	if err != nil {
		return
	}
	defer dir.Close()
	origin, err := os.Open(source)
	if err == nil {
		defer origin.Close()
	}
	_, _ = atomicfile.Adopt(dir, like, origin, 0o700)
}

// makeDir makes a directory and its parents.
func (r *Run) makeDir(path string, private bool) (made bool, err error) {
	if r.DryRun {
		return false, foreseeDir(path)
	}
	for len(path) > 1 && os.IsPathSeparator(path[len(path)-1]) {
		path = path[:len(path)-1]
	}
	perm := fs.FileMode(0o777)
	if private {
		perm = 0o700
	}
	err = os.Mkdir(path, perm)
	parent, _ := filepath.Split(path)
	if errors.Is(err, fs.ErrNotExist) && parent != "" && parent != path {
		if _, err = r.makeDir(parent, false); err == nil {
			err = os.Mkdir(path, perm)
		}
	}
	made = err == nil
	if !made {
		if info, statErr := os.Stat(path); statErr != nil || !info.IsDir() {
			return false, err
		}
	}
	if !r.checks() {
		return made, nil
	}
	// A directory that was already there is synced too, since another run may just have
	// made it. A failure is then no fault, since its parent may be closed to this user.
	err = dirsync.Name(path)
	if !made {
		return false, nil
	}
	return true, err
}
