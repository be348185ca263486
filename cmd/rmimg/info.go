package main

import (
	"image/png"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

func (c *console) infoCommand() *cli.Command {
	return &cli.Command{
		Name:      "info",
		Usage:     "describe .rmimg files without decoding them",
		ArgsUsage: "[FLAGS] [FILE...]",
		Flags: slices.Concat([]cli.Flag{
			toggle("tiles", "", "count the tiles' modes, dictionaries and #U"),
			valued("map", "", "draw each tile's bits a sample in the PNG `FILE`"),
			valued("frame", "", "count frame `N` or A:B, or map frame N"),
			toggle("verbose", "v", "the same as --tiles"),
			forceFlag(), jsonFlag(), quietFlag(),
		}, inputFlags()),
		Description: `Without --frame, --tiles counts all frames and --map draws the first.

Examples:
  rmimg info stack.tif.rmimg
  rmimg info --json -r archive
  rmimg info --tiles --map cost.png --frame 3 stack.tif.rmimg`,
		Action: c.info,
	}
}

// infoRecord is a line of JSON from info.
type infoRecord struct {
	outcome
	*inspect.Facts
}

// infoJob is what info was asked for.
type infoJob struct {
	tiles   bool
	frames  frameRange
	mapPath string
	outputs *transfer.Outputs
}

func (c *console) info(ctx *cli.Context) error {
	job := infoJob{tiles: ctx.Bool("tiles") || ctx.Bool("verbose"), mapPath: ctx.String("map"), outputs: c.outputs(ctx)}
	if err := value(ctx, "frame", &job.frames, parseFrames); err != nil {
		return err
	}
	req, err := c.request(ctx)
	mapping := job.mapPath != ""
	switch {
	case err != nil:
		return err
	case ctx.IsSet("frame") && !job.tiles && !mapping:
		return usagef("--frame is for --tiles and --map")
	case !mapping:
	case job.mapPath == "-":
		return usagef("--map needs a file: the description goes to standard output")
	case !single(req):
		return usagef("--map takes one input")
	case ctx.IsSet("frame") && job.frames.end != job.frames.first+1:
		return usagef("--map draws one frame")
	default:
		defer c.guard(job.outputs, 0, nil)()
	}
	for _, in := range batch.Collect(req).Inputs {
		facts, err := job.describe(in)
		record := infoRecord{c.conclude(in, inPacked(err)), facts}
		if facts != nil && facts.AsBytes && job.mapPath != "" {
			c.warn(in, "the file is kept as bytes and has no tiles, so the map shows only its mean")
		}
		if c.json {
			printJSON(c, record)
		} else if facts != nil {
			c.printFacts(nameOf(in), facts)
		}
	}
	return nil
}

func (job infoJob) describe(in batch.Input) (*inspect.Facts, error) {
	source, file, err := openPacked(in, nil)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	r, err := container.Open(file, file.Size())
	if err != nil {
		return nil, err
	}
	facts, err := inspect.Describe(r, file, r.Info)
	if err == nil {
		facts.Notes, err = inspect.ListNotes(r)
	}
	if err == nil && job.tiles {
		facts.Tiles, err = inspect.CountTiles(r, job.frames.first, job.frames.end)
	}
	if err == nil && job.mapPath != "" {
		err = job.drawMap(r, source)
	}
	if err != nil {
		return nil, err
	}
	return facts, nil
}

func (job infoJob) drawMap(r *rmimg.Reader, source *batch.Source) error {
	costs, err := inspect.CostsOf(r, job.frames.first)
	if err != nil {
		return err
	}
	out, err := job.outputs.Open(job.mapPath, source, atomicfile.Options{Replace: job.outputs.Force})
	if err != nil {
		return err
	}
	defer out.Abort()
	if err := png.Encode(out.Writer(), costs.HeatMap()); err != nil {
		return err
	}
	_, err = out.Commit()
	return err
}
