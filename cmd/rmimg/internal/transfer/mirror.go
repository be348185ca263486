package transfer

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/atomicfile"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
)

// mirror makes OutDir and the directories in it. Those that are new get their
// source's mode, though their owner may always write, so that a run can resume.
// finish gives them their source's time.
func (r *Run) mirror(dirs []batch.Dir) (finish func(), err error) {
	times := map[string]time.Time{}
	mirrorOne := func(path, source string) error {
		like, _ := os.Stat(source)
		made, err := r.makeDir(path, like)
		if made && like != nil {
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
		// The files that belong in it then fail, each with its own error.
		if err := mirrorOne(batch.Join(r.OutDir, dir.Rel), dir.Path); err != nil {
			r.Warn(batch.Input{Path: dir.Path}, err.Error())
		}
	}
	return func() {
		for path, modified := range times {
			_ = os.Chtimes(path, time.Time{}, modified) // a refusal shows on the files too
		}
	}, nil
}

// makeDir makes a directory and its parents. like may be nil.
func (r *Run) makeDir(path string, like fs.FileInfo) (made bool, err error) {
	for len(path) > 1 && os.IsPathSeparator(path[len(path)-1]) {
		path = path[:len(path)-1]
	}
	perm := fs.FileMode(0o777)
	if like != nil {
		perm = 0o700
	}
	err = os.Mkdir(path, perm)
	if parent, _ := filepath.Split(path); errors.Is(err, fs.ErrNotExist) && parent != "" && parent != path {
		if _, err = r.makeDir(parent, nil); err == nil {
			err = os.Mkdir(path, perm)
		}
	}
	if err != nil {
		if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
			return false, nil
		}
		return false, err
	}
	if like != nil {
		if dir, err := os.Open(path); err == nil {
			_ = atomicfile.Adopt(dir, like, 0o700) // or else it stays private
			dir.Close()
		}
	}
	if r.Remove {
		err = atomicfile.SyncName(path)
	}
	return true, err
}
