package main

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/frontend/damage"
	"github.com/rmimg/rmimg/internal/prose"
)

func (c *console) verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "decode and check all of .rmimg files",
		ArgsUsage: "[FLAGS] [FILE...]",
		Flags:     slices.Concat(inputFlags(), []cli.Flag{threadsFlag(), quietFlag(), verboseFlag(), jsonFlag()}),
		Description: `It names each fault's frame, from 0, and its area as X,Y,W,H. The exit code is 1
if any file is damaged. Nothing is written.

Examples:
  rmimg verify stack.tif.rmimg
  rmimg verify -r archive --json`,
		Action: c.verify,
	}
}

// verifyRecord is a line of JSON from verify.
type verifyRecord struct {
	outcome
	damage.Verdict
}

func (c *console) verify(ctx *cli.Context) error {
	threads, err := threadsOf(ctx)
	if err != nil {
		return err
	}
	req, err := c.request(ctx)
	if err != nil {
		return err
	}
	tree := batch.Collect(req)
	limitMemory(tree)
	var t tally
	var progress atomic.Int64
	var soundBytes int64
	start := time.Now()
	alone := single(req)
	summarise := sync.OnceFunc(func() {
		t.Lock()
		defer t.Unlock()
		subject := prose.Count(t.ok, "file")
		if alone && t.failed > 0 {
			return // its error says it all
		} else if alone && t.ok == 1 {
			subject = nameOf(tree.Inputs[0]) + ":"
		}
		c.note(fmt.Sprintf("%s ok, %s, %s", subject, prose.Size(soundBytes), rate(soundBytes, time.Since(start))))
		for _, line := range t.exceptions() {
			c.note(line)
		}
	})
	defer c.guard(nil, 0, summarise)()
	stop := c.showProgress(&progress, tree.Bytes())
	batch.Each(tree.Inputs, threads, func(i, threads int) {
		in := tree.Inputs[i]
		meter := batch.NewMeter(&progress, in, 1)
		defer meter.Finish()
		v, err := verifyFile(in, meter, threads)

		t.Lock()
		defer t.Unlock()
		c.reportDamage(in, v.damage)
		if v.Lossy {
			c.warn(in, damage.LossyWarning)
		}
		record := verifyRecord{c.conclude(in, inPacked(err)), v.Verdict}
		if err == nil {
			soundBytes += v.size
		}
		if err == nil && !alone {
			c.detail(nameOf(in) + ": ok")
		}
		t.record(in, record.outcome)
		if c.json {
			printJSON(c, record)
		}
	})
	stop()
	summarise()
	return nil
}

// verdict is what verify finds in one file.
type verdict struct {
	damage.Verdict
	size   int64
	damage []rmimg.Damage
}

func verifyFile(in batch.Input, meter *batch.Meter, threads int) (v verdict, err error) {
	v.Faults = []damage.Fault{} // The JSON has [] and never null.
	source, file, err := openPacked(in, meter)
	if err != nil {
		return v, err
	}
	defer source.Close()
	v.size = file.Size()
	v.Verdict, v.damage, err = damage.Verify(file, threads)
	return v, err
}

// reportDamage prints every fault.
func (c *console) reportDamage(in batch.Input, found []rmimg.Damage) {
	for _, d := range found {
		c.say(nameOf(in) + ": " + d.Error())
	}
}
