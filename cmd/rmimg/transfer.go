package main

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
)

// transferFlags are those that compress and decompress share.
func transferFlags() []cli.Flag {
	return slices.Concat(outputFlags(), inputFlags(), []cli.Flag{
		valued("out-dir", "", "write to `DIR`, mirroring the tree of the inputs"),
		forceFlag(),
		toggle("skip-existing", "", "pass over files whose output exists, to resume a run"),
		toggle("verify", "", "sync each output, read it back and compare it"),
		toggle("rm", "", "do as --verify, then delete the source"),
		toggle("keep", "k", "keep the source, which is the default; it overrides --rm"),
		toggle("dry-run", "", "say what would happen; write and delete nothing"),
		threadsFlag(), quietFlag(), verboseFlag(), jsonFlag(),
	})
}

// transfer runs compress, decompress or recompress.
func (c *console) transfer(ctx *cli.Context, direction transfer.Direction) error {
	_, compressing := direction.(transfer.Compress)
	r, req, err := c.transferOf(ctx, compressing)
	if err != nil {
		return err
	}
	t := &transferReport{console: c, compressing: compressing, single: single(req), dryRun: r.DryRun, shares: shares{}}
	_, t.recompressing = direction.(transfer.Recompress)
	r.Verify = r.Verify || t.recompressing
	t.selecting = ctx.IsSet("region") || ctx.IsSet("frame")
	t.all = r.All
	t.inPlace = r.OutDir == ""
	// The links of a tree are mirrored when it is packed whole, and when it is restored.
	restoresTree := !compressing && r.OutDir != "" && !t.selecting && !ctx.IsSet("format")
	r.Links = r.All || restoresTree
	if compressing || t.recompressing {
		r.OutputWarning = packedNameWarning(r.Output)
	} else if r.Output != "" {
		r.OutputWarning = plainNameWarning(slices.Concat(req.Named, req.Listed)[0], r.Output, ctx.String("format"))
	}
	req.Literal = r.All && r.Output == "" && !r.ToStdout
	req.Deleting = r.Remove
	tree := batch.Collect(req)
	limitMemory(tree)
	total := tree.Bytes()
	t.start = time.Now()
	r.Direction = direction
	r.Progress = new(atomic.Int64)
	r.Warn = c.warn
	r.Report = t.add

	if !r.ToStdout {
		var grace time.Duration
		if compressing && total == batch.Stream {
			grace = pipeGrace
		}
		defer c.guard(r.Outputs, grace, t.summarise)()
	}
	stop := func() {}
	if !r.ToStdout || !isTerminal(c.stdout) {
		stop = c.showProgress(r.Progress, total)
	}
	err = r.Do(tree)
	stop()
	if err == nil && !r.ToStdout {
		t.summarise()
	}
	return err
}

// transferOf reads the transferFlags and the inputs, and refuses contradictions.
func (c *console) transferOf(ctx *cli.Context, compressing bool) (r *transfer.Run, req batch.Request, err error) {
	r = &transfer.Run{
		Outputs: c.outputs(ctx), OutDir: ctx.String("out-dir"),
		SkipExisting: ctx.Bool("skip-existing"), Verify: ctx.Bool("verify"), Remove: ctx.Bool("rm") && !ctx.Bool("keep"),
		All: ctx.Bool("all"), DryRun: ctx.Bool("dry-run"),
	}
	r.Output, r.ToStdout = destination(ctx)
	if !compressing && (r.ToStdout || r.Output != "") {
		r.Outputs.Terminal = true // The user has chosen this output, and the original may be text.
	}
	r.Threads, err = threadsOf(ctx)
	err = firstError(err, exclude(ctx, "output", "stdout", "out-dir"), exclude(ctx, "stdout", "out-dir"))
	if err != nil {
		return nil, req, err
	}
	if req, err = c.request(ctx); err != nil {
		return nil, req, err
	}
	piped := slices.Contains(req.Named, "-")
	switch {
	case r.Output != "" && !single(req):
		return nil, req, usagef("-o takes one input; use --out-dir for several")
	case r.ToStdout && compressing && !single(req):
		return nil, req, usagef("standard output takes one input, since .rmimg files cannot be joined")
	case piped && r.OutDir != "":
		return nil, req, usagef("standard input has no name for --out-dir; use -o")
	case piped && !r.ToStdout && !single(req):
		return nil, req, usagef("standard input cannot be one of several inputs")
	case piped && r.DryRun:
		return nil, req, usagef("--dry-run cannot read standard input, since what it read would be lost")
	case piped && r.Remove:
		return nil, req, usagef("--rm cannot delete standard input")
	}
	if piped && r.Output == "" {
		r.ToStdout = true
	}
	for _, flag := range []string{"rm", "verify", "skip-existing", "json", "dry-run"} {
		overridden := flag == "rm" && !r.Remove // by --keep
		if r.ToStdout && ctx.Bool(flag) && !overridden {
			return nil, req, usagef("--%s cannot be used with -c, or when writing to standard output", flag)
		}
	}
	return r, req, nil
}

// destination reads the outputFlags.
func destination(ctx *cli.Context) (path string, toStdout bool) {
	path = ctx.String("output")
	if path == "-" {
		return "", true
	}
	return path, ctx.Bool("stdout")
}

func (c *console) outputs(ctx *cli.Context) *transfer.Outputs {
	return &transfer.Outputs{Stdout: c.stdout, Force: ctx.Bool("force"), Terminal: ctx.Bool("force")}
}
