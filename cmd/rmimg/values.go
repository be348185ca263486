package main

import (
	"errors"
	"fmt"
	"image"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/frontend/options"
	"github.com/rmimg/rmimg/internal/prose"
)

const maxThreads = 4096

// value parses a flag into dst, if the flag is given.
func value[T any](ctx *cli.Context, name string, dst *T, parse func(string) (T, error)) (err error) {
	if !ctx.IsSet(name) {
		return nil
	}
	if *dst, err = parse(ctx.String(name)); err != nil {
		return badValue(ctx, name, err)
	}
	return nil
}

// badValue returns the error for a flag whose value is refused for a cause.
func badValue(ctx *cli.Context, name string, cause error) error {
	return usagef("--%s %s: %v", name, ctx.String(name), cause)
}

// threadsOf returns the number of threads to use: at least 1.
func threadsOf(ctx *cli.Context) (threads int, err error) {
	err = value(ctx, "threads", &threads, parseThreads)
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return threads, err
}

// encodingOf reads the encodingFlags and --threads. It is the one place that
// turns flags into the encoder's settings, which are passed down whole.
func encodingOf(ctx *cli.Context) (opt rmimg.CompressOptions, err error) {
	opt.Threads, err = threadsOf(ctx)
	switch {
	case ctx.Bool("fast"):
		opt.Level = container.LevelFast
	case ctx.Bool("best"):
		opt.Level = container.LevelBest
	case ctx.Bool("max"):
		opt.Level = container.LevelMax
	}
	err = firstError(err,
		exclude(ctx, "fast", "best", "max"),
		exclude(ctx, "best", "max"),
		value(ctx, "keyframes", &opt.Keyframes, parseKeyframes),
		rawOf(ctx, &opt),
		value(ctx, "predictor", &opt.Predictor, parsePredictor),
		value(ctx, "mosaic", &opt.Mosaic, parseMosaic),
	)
	return opt, err
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// parseCount reads a decimal number that fits an int on every machine.
func parseCount(s string) (int, bool) {
	n, err := strconv.ParseUint(s, 10, 31)
	return int(n), err == nil
}

func parseThreads(s string) (int, error) {
	n, ok := parseCount(s)
	if !ok || n > maxThreads {
		return 0, fmt.Errorf("want a number from 0 to %d", maxThreads)
	}
	return n, nil
}

func parseKeyframes(s string) (int, error) {
	n, ok := parseCount(s)
	if !ok || n == 0 {
		return 0, errors.New("want a number from 1 up; 1 makes every frame independent")
	}
	return n, nil
}

// The values of --predictor and --mosaic, by the numbers of their settings.
var (
	predictorNames = []string{container.PredictAuto: "auto", container.PredictAbove: "above"}
	mosaicNames    = []string{container.MosaicAuto: "auto", container.MosaicOn: "on", container.MosaicOff: "off"}
)

func parsePredictor(s string) (container.Predictor, error) {
	return parseChoice[container.Predictor](s, predictorNames)
}

func parseMosaic(s string) (container.Mosaic, error) {
	return parseChoice[container.Mosaic](s, mosaicNames)
}

// parseChoice returns the place of s, in either case, among names.
func parseChoice[T ~uint8](s string, names []string) (T, error) {
	i := slices.Index(names, strings.ToLower(s))
	if i < 0 {
		return 0, errors.New("want " + prose.Or(names))
	}
	return T(i), nil
}

func parseFormat(s string) (string, error) {
	if options.CheckFormat(s) != nil {
		return "", errors.New("want " + prose.Or(formats.TargetNames()))
	}
	return s, nil
}

func parseRegion(s string) (image.Rectangle, error) {
	fields := strings.Split(s, ",")
	var n [4]int
	ok := len(fields) == len(n)
	for i := 0; ok && i < len(n); i++ {
		n[i], ok = parseCount(strings.TrimSpace(fields[i]))
	}
	x, y, w, h := n[0], n[1], n[2], n[3]
	switch {
	case !ok:
		return image.Rectangle{}, errors.New("want X,Y,W,H: four numbers, none negative")
	case w == 0 || h == 0:
		return image.Rectangle{}, errors.New("the width and the height must be at least 1")
	case w > math.MaxInt32-x || h > math.MaxInt32-y:
		return image.Rectangle{}, errors.New("no image is that large")
	}
	return image.Rect(x, y, x+w, y+h), nil
}

// frameRange is the frames from first up to end. An end of 0 is the end of the file.
type frameRange struct{ first, end int }

// parseFrames reads N or A:B. Either A or B may be left out.
func parseFrames(s string) (r frameRange, err error) {
	first, end, isRange := strings.Cut(s, ":")
	okFirst := isRange && end != "" // A may be left out only if B is there.
	okEnd := true
	if first != "" {
		r.first, okFirst = parseCount(first)
	}
	if end != "" {
		r.end, okEnd = parseCount(end)
	}
	switch {
	case !okFirst || !okEnd || r.first == math.MaxInt32:
		return r, errors.New("want N or A:B, counted from 0")
	case !isRange:
		r.end = r.first + 1
	case end != "" && r.end <= r.first:
		return r, errors.New("the range is empty: A:B leaves out frame B")
	}
	return r, nil
}
