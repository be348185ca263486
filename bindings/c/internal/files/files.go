// Package files is the C library's work on files that it is given by name.
package files

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/bindings/c/internal/array"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/dirsync"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/options"
	"github.com/rmimg/rmimg/internal/frontend/verify"
)

// Options steers one call. rmimg.h explains the fields.
type Options struct {
	array.Options
	Overwrite, All, Verify bool
	Append                 bool
	Exact, SameSamples     bool
	Fill                   bool
	MaxSize                int64
	Attributes             string
	Format                 string
	Raw                    string
	Stride                 int64
	Warn                   func(string)
}

// Named puts path before an error that names no file yet.
func Named(path string, err error) error {
	_, named := errors.AsType[*fs.PathError](err)
	if err == nil || named || path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Compress writes the .rmimg file of source.
func Compress(source, packed string, opt Options) error {
	if opt.Exact && opt.SameSamples {
		return array.BadArgument("RMIMG_EXACT cannot be used with RMIMG_SAME_SAMPLES")
	}
	settings := rmimg.CompressOptions{Options: opt.Options.Options, Name: source, Warn: opt.Warn, SameSamples: opt.SameSamples, All: opt.All}
	if opt.Format != "" {
		if err := options.SetRaw(&settings, opt.Format); err != nil {
			return array.BadArgument("%v", err)
		}
		if err := options.CheckRaw(settings); err != nil {
			return array.BadArgument("raw frame %q: %v", opt.Format, err)
		}
	}
	return transfer(source, packed, &opt, func(in *watched, file *atomicfile.File) error {
		out := &watched{file: file, opt: &opt.Options}
		if _, err := rmimg.Compress(out, in, settings); err != nil {
			return err
		}
		if !opt.Verify {
			return nil
		}
		if _, err := in.Seek(0, io.SeekStart); err != nil {
			return err
		}
		// The output is read through out, so that the call can still be stopped.
		sides := func(output *io.SectionReader) (*io.SectionReader, io.Reader) {
			return io.NewSectionReader(out, 0, output.Size()), in
		}
		return verify.Output(file.File, sides, opt.Threads)
	})
}

// Decompress restores or converts a .rmimg file.
func Decompress(packed, output string, opt Options) error {
	if err := options.CheckFormat(opt.Format); err != nil {
		return array.BadArgument("%v", err)
	}
	return transfer(packed, output, &opt, func(in *watched, file *atomicfile.File) error {
		return rmimg.Decompress(&watched{file: file, opt: &opt.Options, limit: opt.MaxSize}, in, rmimg.DecompressOptions{
			Threads: opt.Threads, Format: opt.Format, OutputName: output, PackedName: packed, Warn: opt.Warn,
			Plan: func(restoring bool) error {
				if !restoring {
					file.Undate()
				}
				return nil
			},
		})
	})
}

// Check decodes all of a .rmimg file, and returns its first fault.
func Check(packed string, opt Options) error {
	in, err := os.Open(packed)
	if err != nil {
		return err
	}
	defer in.Close()
	d := container.Decoder{Threads: opt.Threads, MaxMemory: opt.MaxMemory}
	return Named(packed, d.Decode(&watched{file: in, opt: &opt.Options}, nil))
}

// transfer has write make one file out of another. The new file appears whole or not
// at all. As in the command, it gets the old one's mode and time.
func transfer(from, to string, opt *Options, write func(in *watched, out *atomicfile.File) error) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	like, err := in.Stat()
	if err != nil {
		return err
	}
	if older, err := os.Stat(to); err == nil && os.SameFile(like, older) {
		return array.BadArgument("%s is both the input and the output", to)
	}
	settings := atomicfile.Options{Replace: opt.Overwrite, Warn: opt.Warn}
	if like.Mode().IsRegular() {
		settings.Like, settings.Origin = like, in
	}
	out, err := create(to, settings)
	if err != nil {
		return err
	}
	defer out.Abort()
	if err := write(&watched{file: in, opt: &opt.Options}, out); err != nil {
		return Named(from, err)
	}
	if err := out.Commit(); err != nil {
		return err
	}
	if !opt.Verify {
		return nil
	}
	return dirsync.Name(to)
}

// create starts a file, but never in place of a device or a pipe.
func create(path string, opt atomicfile.Options) (*atomicfile.File, error) {
	if older, err := os.Stat(path); err == nil && !older.Mode().IsRegular() && !older.IsDir() {
		return nil, array.BadArgument("%s is not a regular file", path)
	}
	return new(atomicfile.Set).Create(path, opt)
}
