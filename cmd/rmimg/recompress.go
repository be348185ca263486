package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
)

func (c *console) recompressCommand() *cli.Command {
	// These flags are about sources, or about outputs that are not checked.
	needless := []string{"stdout", "verify", "rm", "keep", "raw", "stride", "offset", "frame-header"}
	flags := slices.DeleteFunc(slices.Concat(transferFlags(), encodingFlags()), func(flag cli.Flag) bool {
		return slices.Contains(needless, flag.Names()[0])
	})
	return &cli.Command{
		Name:      "recompress",
		Usage:     "change the level of .rmimg files, and bring them up to date",
		ArgsUsage: "[FLAGS] FILE...",
		Flags:     flags,
		Description: `It needs no originals. Without -o or --out-dir, each file is replaced by a
verified one that restores the same bytes, with the same date and permissions.
A file with other hard links is replaced only with -f.

Examples:
  rmimg recompress --max capture.rmimg
  rmimg recompress --max -r archive --dry-run
  rmimg recompress --fast -r archive --out-dir scratch`,
		Action: c.recompress,
	}
}

func (c *console) recompress(ctx *cli.Context) error {
	opt, err := encodingOf(ctx)
	if err != nil {
		return err
	}
	inPlace := ctx.String("output") == "" && ctx.String("out-dir") == ""
	switch {
	case ctx.NArg() == 0 && ctx.String("files-from") == "":
		return usagef("no input: name a file")
	case slices.Contains(ctx.Args().Slice(), "-"), ctx.String("output") == "-":
		return usagef("recompress checks one file against another, so it cannot use standard input or output")
	case inPlace && ctx.Bool("skip-existing"):
		return usagef("--skip-existing needs -o or --out-dir")
	}
	return c.transfer(ctx, transfer.Recompress{Options: opt.Options, InPlace: inPlace})
}
