package main

import (
	"fmt"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
	"github.com/rmimg/rmimg/internal/prose"
)

// way is what became of a file's bytes. The command's JSON holds it.
type way string

const (
	wayFrames       way = "frames"
	wayBytes        way = "bytes"
	wayDecompressed way = "decompressed"
	wayRecompressed way = "recompressed"
	waySkipped      way = "skipped"
	wayExcluded     way = "excluded"
	wayFailed       way = "failed"
)

// wayOf returns the way that an input went.
func (t *transferReport) wayOf(r transfer.Result, o outcome) way {
	switch {
	case o.Reason == batch.Excluded:
		return wayExcluded
	case o.Status == statusSkipped:
		return waySkipped
	case o.Status == statusFailed:
		return wayFailed
	case t.recompressing:
		return wayRecompressed
	case !t.compressing:
		return wayDecompressed
	case r.Source.Kept:
		return wayBytes
	}
	return wayFrames
}

// share is the files that were done in one way, with their bytes and those of their outputs.
type share struct {
	files   int
	in, out int64
}

// shares sums up a run by way.
type shares map[way]share

func (s shares) add(w way, in, out int64) {
	sum := s[w]
	sum.files++
	sum.in += in
	sum.out += out
	s[w] = sum
}

// compressedLines words the files that were compressed, by the way they went.
func (s shares) compressedLines() (lines []string) {
	words := map[way]string{wayFrames: "as frames", wayBytes: "kept as bytes"}
	for _, w := range []way{wayFrames, wayBytes} {
		if sum := s[w]; sum.files > 0 {
			lines = append(lines, fmt.Sprintf("%s %s: %s -> %s", prose.Count(sum.files, "file"), words[w], prose.Size(sum.in), prose.Size(sum.out)))
		}
	}
	return lines
}
