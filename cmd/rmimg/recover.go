package main

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/damage"
	"github.com/rmimg/rmimg/internal/kept"
	"github.com/rmimg/rmimg/internal/prose"
)

func (c *console) recoverCommand() *cli.Command {
	return &cli.Command{
		Name:      "recover",
		Usage:     "save what is whole in a cut or damaged .rmimg file",
		ArgsUsage: "[FLAGS] FILE -o OUT",
		Flags: slices.Concat(outputFlags(), []cli.Flag{
			toggle("fill", "", "keep what is damaged too, with zeros for what is lost"),
			forceFlag(), threadsFlag(), quietFlag(), jsonFlag(),
		}),
		Description: `It writes a sound .rmimg file and lists what was lost. FILE is not changed.
The exit code is 0 if a file was written, whatever it lacks.

Examples:
  rmimg recover capture.rmimg -o saved.rmimg
  rmimg recover --fill scan.tif.rmimg -o patched.tif.rmimg`,
		Action: c.recover,
	}
}

// recoverRecord is a line of JSON from recover.
type recoverRecord struct {
	outcome
	Output string `json:"output"`
	damage.Recovery
}

func (c *console) recover(ctx *cli.Context) error {
	threads, err := threadsOf(ctx)
	err = firstError(err, exclude(ctx, "output", "stdout"))
	if err != nil {
		return err
	}
	req, err := c.request(ctx)
	output, toStdout := destination(ctx)
	switch {
	case err != nil:
		return err
	case !single(req):
		return usagef("recover takes one input")
	case output == "" && !toStdout:
		return usagef("name the output with -o")
	case toStdout && c.json:
		return usagef("--json cannot be used with -c")
	}
	tree := batch.Collect(req)
	outputs := c.outputs(ctx)
	limitMemory(tree)
	if !toStdout {
		defer c.guard(outputs, 0, nil)()
	}
	in := tree.Inputs[0]
	opt := rmimg.RecoverOptions{Threads: threads, Fill: ctx.Bool("fill")}
	r, err := c.recoverFile(in, outputs, output, opt)

	c.reportDamage(in, r.Damage)
	if err != nil {
		r = rmimg.Recovery{Damage: r.Damage} // Nothing was saved.
	}
	record := recoverRecord{c.conclude(in, err), output, damage.RecoveryOf(r)}
	if err == nil {
		c.summariseRecovery(r)
	}
	if !opt.Fill && (err == nil || errors.Is(err, container.ErrNothingWhole)) {
		c.suggestFill(r.Damage)
	}
	if c.json {
		printJSON(c, record)
	}
	return nil
}

// suggestFill says what --fill would add, if anything.
func (c *console) suggestFill(found []rmimg.Damage) {
	lostPixels := func(d rmimg.Damage) bool { return !d.Mendable && !d.Area.Empty() }
	lostBytes := func(d rmimg.Damage) bool {
		return errors.As(d.Err, new(kept.Lost)) || errors.As(d.Err, new(kept.LostEnd))
	}
	switch {
	case slices.ContainsFunc(found, lostPixels):
		c.note("--fill also keeps what is left of damaged frames, with zeros for the lost pixels")
	case slices.ContainsFunc(found, lostBytes):
		c.note("--fill keeps the source's other bytes in their places, with zeros for the lost ones")
	}
}

func (c *console) recoverFile(in batch.Input, outputs *transfer.Outputs, output string, opt rmimg.RecoverOptions) (r rmimg.Recovery, err error) {
	var progress atomic.Int64
	defer c.showProgress(&progress, in.Size)()
	const passes = 2 // The file is read once to check it, and once to copy it.
	source, file, err := openPacked(in, batch.NewMeter(&progress, in, passes))
	if err != nil {
		return r, err
	}
	defer source.Close()
	out, err := outputs.Open(output, source, atomicfile.Options{Replace: outputs.Force, Warn: func(text string) { c.warn(in, text) }})
	if err != nil {
		return r, err
	}
	defer out.Abort()
	if text := packedNameWarning(output); text != "" {
		c.warn(in, text)
	}
	if r, err = rmimg.Recover(out.Writer(), file, file.Size(), opt); err != nil {
		return r, err
	}
	if damage.Mendable(r.Damage) < len(r.Damage) {
		out.MarkIncomplete()
	}
	_, err = out.Commit()
	return r, err
}

func (c *console) summariseRecovery(r rmimg.Recovery) {
	mended := damage.Mendable(r.Damage)
	switch {
	case len(r.Damage) == 0:
		c.note("no damage found")
	case mended == len(r.Damage):
		c.note("mended " + prose.Count(mended, "fault") + ": nothing is lost")
	case mended > 0:
		c.note("mended " + prose.Count(mended, "fault"))
	}
	if len(r.Kept) > 0 { // a file that is no image has none
		c.note("kept " + spansOf(r.Kept).frames())
	}
	if lost := lostFrames(r); len(lost) > 0 {
		c.note("lost " + lost.frames())
	}
	if len(r.Filled) > 0 {
		c.note("put zeros for the lost pixels of " + spansOf(r.Filled).frames())
	}
	for _, filled := range r.FilledBytes {
		c.note(fmt.Sprintf("put zeros for bytes %d to %d of the source", filled.Offset, filled.Offset+filled.Size-1))
	}
	if r.FramesOnly {
		c.note("the source file's metadata is not kept: the new file holds only frames")
	}
}

// lostFrames returns the frames that were not saved, up to the last one known.
func lostFrames(r rmimg.Recovery) (lost spans) {
	next := 0
	for _, saved := range r.Kept {
		lost = lost.add(next, saved-1)
		next = saved + 1
	}
	last := -1
	for _, d := range r.Damage {
		last = max(last, d.Frame)
	}
	return lost.add(next, last)
}
