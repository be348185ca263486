package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/frontend/options"
	"github.com/rmimg/rmimg/internal/prose"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// rawHelp explains --raw.
func rawHelp() string {
	packed := rawspec.PackedTypes()
	return `The KIND of --raw is WIDTHxHEIGHT:TYPE; 640x480x3:u8 has three channels. TYPE is
  ` + prose.Or(rawspec.SampleTypes()) + `,
    followed by le or be if it has more than 8 bits;
  ` + strings.Join(packed[:3], ", ") + ` (GenICam), ` + strings.Join(packed[3:5], ", ") + ` (GigE Vision),
    ` + prose.Or(packed[5:]) + ` (CSI-2), which unpack to u16;
  or a camera's or numpy's name, as BayerRG12p, SRGGB10_CSI2P, Mono16 or uint16.`
}

// rawTypes returns our own names for all that may follow the colon of --raw.
func rawTypes() (names []string) {
	for t := frame.Uint8; t.Size() > 0; t++ {
		names = append(names, rawspec.TypeName(t, false))
		if t.Size() > 1 {
			names = append(names, rawspec.TypeName(t, true))
		}
	}
	return append(names, rawspec.PackedTypes()...)
}

// rawOf reads --raw and the flags that go with it.
func rawOf(ctx *cli.Context, opt *rmimg.CompressOptions) error {
	if ctx.IsSet("raw") {
		if err := options.SetRaw(opt, ctx.String("raw")); err != nil {
			return badValue(ctx, "raw", err)
		}
	}
	layout := &opt.RawLayout
	err := firstError(
		value(ctx, "stride", &layout.Stride, parseBytes),
		value(ctx, "offset", &layout.Offset, parseBytes),
		value(ctx, "frame-header", &layout.FrameHeader, parseBytes),
	)
	if err != nil {
		return err
	}
	for _, name := range []string{"stride", "offset", "frame-header"} {
		if opt.Raw == nil && ctx.IsSet(name) {
			return usagef("--%s needs --raw", name)
		}
	}
	if err := options.CheckRaw(*opt); err != nil {
		return badValue(ctx, "raw", err)
	}
	return nil
}

func parseBytes(s string) (int64, error) {
	n, err := strconv.ParseUint(s, 10, 63)
	if err != nil {
		return 0, errors.New("want a number of bytes")
	}
	return int64(n), nil
}
