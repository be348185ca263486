package files

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/damage"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

// Info describes a .rmimg file as the command's info does.
func Info(packed string, opt Options) (facts *inspect.Facts, err error) {
	err = readAtRandom(packed, &opt, func(file *io.SectionReader) error {
		r, err := rmimg.Open(file, file.Size())
		if err != nil {
			return err
		}
		facts, err = inspect.Describe(r, file, r.Info)
		if err != nil {
			return err
		}
		facts.Notes, err = inspect.ListNotes(r)
		return err
	})
	return facts, err
}

// Verify finds every fault of a .rmimg file. If there are any, it returns them
// together with an error. After any other error the verdict is nil.
func Verify(packed string, opt Options) (verdict *damage.Verdict, err error) {
	err = readAtRandom(packed, &opt, func(file *io.SectionReader) error {
		v, found, err := damage.Verify(file, opt.Threads)
		switch {
		case opt.Stopped() != nil:
			return opt.Stopped()
		case len(found) > 0:
			verdict = &v
			return fmt.Errorf("%w (%s)", err, found[0].Error())
		case err != nil:
			return err
		case v.Lossy:
			opt.Warn(damage.LossyWarning)
		}
		verdict = &v
		return nil
	})
	return verdict, err
}

// Recover writes a sound .rmimg file of what is left of packed.
func Recover(packed, output string, opt Options) (*damage.Recovery, error) {
	if err := refusePipe(packed); err != nil {
		return nil, err
	}
	var r rmimg.Recovery
	err := transfer(packed, output, &opt, func(in *watched, file *atomicfile.File) error {
		info, err := in.Stat()
		if err != nil {
			return err
		}
		out := &watched{file: file, opt: &opt.Options}
		r, err = rmimg.Recover(out, in, info.Size(), rmimg.RecoverOptions{Threads: opt.Threads, Fill: opt.Fill})
		if damage.Mendable(r.Damage) < len(r.Damage) {
			file.Undate() // With the old file's date, it would pass for a whole copy.
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return new(damage.RecoveryOf(r)), nil
}

// readAtRandom calls read with an open file, and names the file in its error.
func readAtRandom(path string, opt *Options, read func(*io.SectionReader) error) error {
	if err := refusePipe(path); err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() { // It may have the size 0, and would then pass for an empty file.
		return &fs.PathError{Op: "open", Path: path, Err: syscall.EISDIR}
	}
	return Named(path, read(io.NewSectionReader(&watched{file: file, opt: &opt.Options}, 0, info.Size())))
}

// refusePipe goes before opening a file, since opening a pipe would wait for its writer.
func refusePipe(path string) error {
	if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		return Named(path, frame.Unsupported("a pipe cannot be read at random"))
	}
	return nil
}
