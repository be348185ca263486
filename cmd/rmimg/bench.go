package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/bench"
	"github.com/rmimg/rmimg/internal/frontend/options"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/prose"
)

func (c *console) benchCommand() *cli.Command {
	return &cli.Command{
		Name:      "bench",
		Usage:     "measure ratio and speed on image files, in memory",
		ArgsUsage: "[FLAGS] FILE...",
		Flags:     slices.Concat([]cli.Flag{threadsFlag(), jsonFlag(), quietFlag()}, inputFlags(), encodingFlags()),
		Description: `It times the way from samples in memory to a whole .rmimg file and back, with
all analysis and checksums, compares the round trip, and gives the best of
several runs. MB/s is 10^6 bytes of samples a second. Nothing is written.

` + rawHelp() + `

Examples:
  rmimg bench *.tif
  rmimg bench --best --keyframes 8 stack.tif
  rmimg bench --json --threads 1 --predictor above photo.pgm`,
		Action: c.bench,
	}
}

// benchRecord is a line of JSON from bench.
type benchRecord struct {
	File            string  `json:"file"`
	RawBytes        int64   `json:"raw_bytes"`
	CompressedBytes int64   `json:"compressed_bytes"`
	Ratio           float64 `json:"ratio"`
	EncodeMBs       float64 `json:"encode_mb_s"`
	DecodeMBs       float64 `json:"decode_mb_s"`
	Threads         int     `json:"threads"`
	ISA             string  `json:"isa"`
}

func (c *console) bench(ctx *cli.Context) error {
	opt, err := encodingOf(ctx)
	if err != nil {
		return err
	}
	req, err := c.request(ctx)
	if err != nil {
		return err
	}
	var records []benchRecord
	for _, in := range batch.Collect(req).Inputs {
		record, err := c.benchFile(in, opt)
		if c.conclude(in, err).Status != statusOK {
			continue
		}
		records = append(records, record)
		if c.json {
			printJSON(c, record)
			continue
		}
		if len(records) == 1 {
			c.print(fmt.Sprintf("%s, kernels: %v", prose.Count(opt.Threads, "thread"), cpu.Active))
			c.print(fmt.Sprintf("%12s %12s %8s %12s %12s  %s", "raw bytes", "compressed", "ratio", "encode MB/s", "decode MB/s", "file"))
		}
		c.print(fmt.Sprintf("%12d %12d %8.3f %12.0f %12.0f  %s",
			record.RawBytes, record.CompressedBytes, record.Ratio, record.EncodeMBs, record.DecodeMBs, record.File))
	}
	if len(records) > 1 && !c.json {
		var ratio, encode, decode float64
		for _, r := range records {
			ratio += math.Log(r.Ratio)
			encode += math.Log(r.EncodeMBs)
			decode += math.Log(r.DecodeMBs)
		}
		n := float64(len(records))
		c.print(fmt.Sprintf("%25s %8.3f %12.0f %12.0f  geometric mean", "", math.Exp(ratio/n), math.Exp(encode/n), math.Exp(decode/n)))
	}
	return nil
}

func (c *console) benchFile(in batch.Input, opt rmimg.CompressOptions) (benchRecord, error) {
	source, err := in.Open(nil)
	if err != nil {
		return benchRecord{}, err
	}
	defer source.Close()
	reading := options.Reading(opt)
	reading.Warn = func(text string) { c.warn(in, text) }
	frames, err := bench.Load(source.Reader(), reading)
	if err != nil {
		return benchRecord{}, in.Excuse(err, rmimg.ErrNotImage, batch.NotImage)
	}
	r, err := bench.Measure(frames, opt.Options)
	megabytes := float64(r.RawBytes) / 1e6
	return benchRecord{
		File: in.Path, RawBytes: r.RawBytes, CompressedBytes: r.CompressedBytes,
		Ratio:     prose.Quotient(float64(r.RawBytes), float64(r.CompressedBytes)),
		EncodeMBs: prose.Quotient(megabytes, r.Encode.Seconds()), DecodeMBs: prose.Quotient(megabytes, r.Decode.Seconds()),
		Threads: opt.Threads, ISA: cpu.Active.String(),
	}, err
}
