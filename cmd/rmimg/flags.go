package main

import (
	"strings"

	"github.com/urfave/cli/v2"
)

// toggle returns a flag without a value. letter may be empty.
func toggle(name, letter, usage string) cli.Flag {
	return &cli.BoolFlag{Name: name, Aliases: strings.Fields(letter), Usage: usage, DisableDefaultText: true}
}

// valued returns a flag with a value, which usage names in back quotes.
func valued(name, letter, usage string) cli.Flag {
	return &cli.StringFlag{Name: name, Aliases: strings.Fields(letter), Usage: usage}
}

func threadsFlag() cli.Flag {
	return valued("threads", "T", "use `N` threads; 0, the default, is all cores")
}

func quietFlag() cli.Flag { return toggle("quiet", "q", "print no progress, summary or warnings") }

func verboseFlag() cli.Flag { return toggle("verbose", "v", "print a line for each file") }

func jsonFlag() cli.Flag { return toggle("json", "", "print a line of JSON for each file") }

func forceFlag() cli.Flag {
	return toggle("force", "f", "replace an existing output; write to a terminal")
}

func inputFlags() []cli.Flag {
	return []cli.Flag{
		toggle("recursive", "r", "search directories"),
		valued("files-from", "", "also take the paths in `LIST`, one a line; - is stdin"),
		&cli.StringSliceFlag{Name: "exclude", Usage: "leave out the names or paths that match `GLOB`; may be repeated", KeepSpace: true},
	}
}

func outputFlags() []cli.Flag {
	return []cli.Flag{
		valued("output", "o", "write to `FILE`"),
		toggle("stdout", "c", "write to standard output"),
	}
}

// encodingFlags are those of compress and bench that encodingOf reads.
func encodingFlags() []cli.Flag {
	return []cli.Flag{
		toggle("fast", "", "be quicker both ways, for somewhat larger files"),
		toggle("best", "", "make smaller files, at about a third of the speed"),
		toggle("max", "", "make the smallest files, for archives; far slower both ways"),
		valued("keyframes", "", "let frames use the one before, but not every `N`th; 1, or 16 at --best and --max"),
		valued("raw", "", "read headerless frames of this `KIND`, as 1920x1080:u16le"),
		valued("stride", "", "with --raw: rows start so many `BYTES` apart"),
		valued("offset", "", "with --raw: a header of `BYTES` starts the file"),
		valued("frame-header", "", "with --raw: a header of `BYTES` precedes each frame"),
		valued("predictor", "", "the predictor's `NAME`: auto, the default, or above"),
		valued("mosaic", "", "`WHEN` to code a mosaic: auto, the default, on or off"),
	}
}

// exclude refuses a flag together with any of the others.
func exclude(ctx *cli.Context, flag string, others ...string) error {
	for _, other := range others {
		if ctx.IsSet(flag) && ctx.IsSet(other) {
			return usagef("%s cannot be used with %s", spell(flag), spell(other))
		}
	}
	return nil
}

// spell writes a flag as the manual does.
func spell(name string) string {
	switch name {
	case "output":
		return "-o"
	case "stdout":
		return "-c"
	}
	return "--" + name
}
