package main

import (
	"errors"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/mount"
)

func (c *console) mountCommand() *cli.Command {
	return &cli.Command{
		Name:      "mount",
		Usage:     "show .rmimg files as their originals, without restoring them",
		ArgsUsage: "[FLAGS] ARCHIVE FOLDER",
		Flags: []cli.Flag{
			toggle("allow-other", "", "let in other users, as far as each file's permissions do"),
			quietFlag(),
		},
		Description: `ARCHIVE is a folder or one .rmimg file. FOLDER shows its originals, read-only,
until Ctrl-C. Other files appear as they are. It needs FUSE.

Examples:
  rmimg mount archive view
  rmimg mount stack.tif.rmimg view`,
		Action: c.mount,
	}
}

func (c *console) mount(ctx *cli.Context) error {
	if ctx.NArg() != 2 {
		return usagef("mount takes an ARCHIVE and a FOLDER")
	}
	archive, folder := ctx.Args().Get(0), ctx.Args().Get(1)
	if !collectorIsSet() {
		debug.SetMemoryLimit(mount.MemoryBudget)
	}
	// A signal that comes while mounting waits here, so that no dead mount is left.
	signals := endingSignals()
	defer signal.Stop(signals)
	signal.Ignore(syscall.SIGPIPE)
	m, err := mount.Start(mount.Options{
		Archive: archive, Folder: folder, AllowOther: ctx.Bool("allow-other"), Report: c.reportUnreadable,
	})
	if err != nil {
		return err
	}
	c.note("rmimg: " + archive + " is mounted on " + folder + "; Ctrl-C unmounts it")
	select {
	case <-m.Done:
		return nil
	case <-signals:
		signal.Stop(signals) // A second signal ends the process, should unmounting hang.
		return m.Unmount()
	}
}

func (c *console) reportUnreadable(path string, err error) {
	text := path + ": " + cause(path, err)
	if errors.Is(err, rmimg.ErrDamaged) {
		text += "; 'rmimg verify' lists all damage"
	}
	c.say(text)
}
