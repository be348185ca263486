package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/prose"
)

func (c *console) compressCommand() *cli.Command {
	return &cli.Command{
		Name:      "compress",
		Usage:     "compress image files to .rmimg files",
		ArgsUsage: "[FLAGS] [FILE...]",
		Flags: slices.Concat(transferFlags(), []cli.Flag{
			toggle("exact", "", "give every file back byte for byte, which is the default"),
			toggle("same-samples", "", "be quicker: a PNG or the like may come back in other bytes"),
			toggle("all", "", "also take links and what is no image"),
		}, encodingFlags()),
		Description: `Files are recognised by their content:
` + prose.Or(formats.SourceTitles()) + `.
With no FILE, or with -, it reads standard input.

` + rawHelp() + `

Examples:
  rmimg compress photo.pgm
  rmimg compress -r night --out-dir archive --skip-existing
  rmimg compress -r --all --rm project --out-dir archive
  rmimg compress --best --rm *.tif
  rmimg compress --raw 1920x1080:mipi10 --stride 2432 capture.raw
  camera | rmimg compress --raw 1920x1080:u16le -o capture.rmimg`,
		Action: func(ctx *cli.Context) error {
			opt, err := encodingOf(ctx)
			err = firstError(err, exclude(ctx, "exact", "same-samples"))
			if err != nil {
				return err
			}
			opt.All = ctx.Bool("all")
			opt.SameSamples = ctx.Bool("same-samples")
			return c.transfer(ctx, transfer.Compress(opt))
		},
	}
}
