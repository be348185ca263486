package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/prose"
)

func (c *console) decompressCommand() *cli.Command {
	return &cli.Command{
		Name:      "decompress",
		Usage:     "restore or convert .rmimg files, whole or in part",
		ArgsUsage: "[FLAGS] [FILE...]",
		Flags: slices.Concat(transferFlags(), []cli.Flag{
			valued("format", "", "convert to `FORMAT`: "+prose.Or(formats.TargetNames())),
			toggle("big-endian", "", "write raw samples big-endian"),
			valued("region", "", "decode only the pixels `X,Y,W,H`"),
			valued("frame", "", "decode only frame `N`, or A:B; from 0, without B"),
		}),
		Description: `The original file is restored, unless --format or the extension of -o names
another format. With no FILE, or with -, it reads standard input.

Examples:
  rmimg decompress photo.pgm.rmimg
  rmimg decompress -r archive --out-dir night
  rmimg decompress stack.tif.rmimg -o stack.npy
  rmimg decompress stack.tif.rmimg --frame 7 --region 512,512,100,90 -o cell.png
  rmimg decompress -c --format raw capture.rmimg | analyse`,
		Action: c.decompress,
	}
}

func (c *console) decompress(ctx *cli.Context) error {
	d := transfer.Decompress{BigEndian: ctx.Bool("big-endian")}
	var frames frameRange
	// With any of these flags the output is not the original, so it cannot be checked.
	altering := []string{"region", "frame", "format", "big-endian"}
	err := firstError(
		value(ctx, "format", &d.Format, parseFormat),
		value(ctx, "region", &d.Region, parseRegion),
		value(ctx, "frame", &frames, parseFrames),
		exclude(ctx, "rm", altering...),
		exclude(ctx, "verify", altering...),
	)
	if err != nil {
		return err
	}
	target, err := formats.ParseTarget(d.Format)
	if err == nil && d.BigEndian && target.Format != formats.Raw {
		return usagef("--big-endian is for --format raw")
	}
	d.FirstFrame, d.EndFrame = frames.first, frames.end
	return c.transfer(ctx, d)
}
