package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
)

// request returns the inputs that the command line asks for.
func (c *console) request(ctx *cli.Context) (req batch.Request, err error) {
	req = batch.Request{
		Named: batch.Expand(ctx.Args().Slice()), Stdin: c.stdin,
		Recursive: ctx.Bool("recursive"), Avoid: ctx.String("out-dir"),
	}
	for _, pattern := range ctx.StringSlice("exclude") {
		glob, err := batch.ParseGlob(pattern)
		if err != nil {
			return req, usagef("--exclude %q: %v", pattern, err)
		}
		req.Exclude = append(req.Exclude, glob)
	}
	list := ctx.String("files-from")
	if len(req.Named) == 0 && list == "" {
		info, err := c.stdin.Stat()
		piped := err == nil && info.Mode()&fs.ModeCharDevice == 0
		if !piped || req.Recursive {
			return req, usagef("no input: name a file, or pipe one in")
		}
		req.Named = []string{"-"}
	}
	first := slices.Index(req.Named, "-")
	switch {
	case first < 0:
	case list == "-" || slices.Contains(req.Named[first+1:], "-"):
		return req, usagef("standard input can be read only once")
	case isTerminal(c.stdin):
		return req, usagef("standard input is a terminal: name a file, or pipe one in")
	}
	if list != "" {
		if req.Listed, err = c.readList(list); err != nil {
			return req, fmt.Errorf("%s: %s", list, cause(list, err))
		}
	}
	return req, nil
}

func (c *console) readList(path string) ([]string, error) {
	if path == "-" {
		return batch.ReadList(c.stdin)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return batch.ReadList(f)
}

// single reports whether a request is for one file. A directory to search never is,
// even if it holds only one.
func single(req batch.Request) bool {
	paths := slices.Concat(req.Named, req.Listed)
	if len(paths) != 1 {
		return false
	}
	info, err := os.Stat(paths[0])
	return !req.Recursive || err != nil || !info.IsDir()
}

// limitMemory keeps garbage from doubling the memory that a run needs. Below the
// limit the collector runs seldom, since each collection empties the library's pools.
func limitMemory(tree *batch.Tree) {
	if !collectorIsSet() {
		const runtimeBytes, bytesPerInput = 16 << 20, 1 << 10
		debug.SetMemoryLimit(batch.MemoryBudget + runtimeBytes + bytesPerInput*int64(len(tree.Inputs)))
		debug.SetGCPercent(800)
	}
}

// collectorIsSet reports whether the user has told the garbage collector what to do.
func collectorIsSet() bool { return os.Getenv("GOMEMLIMIT") != "" || os.Getenv("GOGC") != "" }

// openPacked opens a .rmimg file for random access. meter may be nil.
func openPacked(in batch.Input, meter *batch.Meter) (source *batch.Source, file *io.SectionReader, err error) {
	if source, err = in.Open(meter); err != nil {
		return nil, nil, err
	}
	if !in.Named {
		err = transfer.AdmitPacked(in.Path, source.Glance())
	}
	if err == nil {
		file, err = source.Random()
	}
	if err != nil {
		source.Close()
		return nil, nil, err
	}
	return source, file, nil
}
