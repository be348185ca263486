package main

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/inspect"
	"github.com/rmimg/rmimg/formats"
)

const (
	maxRunLines = 10
	labelWidth  = 17
	lineWidth   = 80
)

// printFacts is info's output for people.
func (c *console) printFacts(name string, f *fileFacts) {
	c.print(name)
	c.field("source", sourceText(f))
	if f.Name != "" {
		c.field("source name", f.Name)
	}
	if f.Layout != nil {
		c.field("layout", f.Layout.text()...)
	}
	if f.AsBytes && f.Frames == 0 {
		c.field("frames", "0")
		c.field("compressed", exactSize(f.CompressedBytes))
		c.field("ratio", fmt.Sprintf("%.3f to the source file", quotient(float64(f.SourceBytes), float64(f.CompressedBytes))))
		return
	}
	frames := fmt.Sprint(f.Frames)
	if f.EndsCut {
		frames += ", and one that was cut short"
	}
	c.field("frames", frames)
	if len(f.Runs) == 1 {
		c.field("geometry", f.geometry.sizeText())
		c.field("sample type", f.geometry.typeText())
	} else {
		c.printRuns(f.Runs)
	}
	c.field("samples", exactSize(f.RawBytes))
	c.field("compressed", exactSize(f.CompressedBytes))
	ratio := fmt.Sprintf("%.3f", f.Ratio)
	if ofFile := fmt.Sprintf("%.3f", float64(f.SourceBytes)/float64(f.CompressedBytes)); f.SourceBytes > 0 && ofFile != ratio {
		ratio += " (" + ofFile + " to the source file)"
	}
	c.field("ratio", ratio)
	c.field("bits a sample", fmt.Sprintf("%.3f", f.BitsPerSample))
	if f.Tiles != nil && f.AsBytes {
		c.field("tiles", "none")
	} else if f.Tiles != nil {
		c.printTiles(f.Tiles)
	}
}

func sourceText(f *fileFacts) string {
	switch {
	case f.FramesOnly:
		return f.Format + "; only frames were recovered from a damaged file"
	case f.Lossy:
		return f.Format + "; recovered in part from a damaged file"
	case f.AsBytes && f.Format == formats.None.String():
		return exactSize(f.SourceBytes) + ", kept as bytes, restored byte for byte"
	case f.AsBytes:
		return f.Format + ", " + exactSize(f.SourceBytes) + ", kept as bytes, restored byte for byte"
	case f.SourceBytes == 0:
		return f.Format
	case f.Exact:
		return f.Format + ", " + exactSize(f.SourceBytes) + ", restored byte for byte"
	}
	return f.Format + ", " + exactSize(f.SourceBytes) + ", restored with all samples and metadata"
}

func exactSize(bytes int64) string {
	if bytes < 1000 {
		return size(bytes)
	}
	return fmt.Sprintf("%s (%d bytes)", size(bytes), bytes)
}

func (g geometry) sizeText() string {
	return fmt.Sprintf("%dx%d, %s", g.Width, g.Height, count(g.Channels, "channel"))
}

func (g geometry) typeText() string {
	switch {
	case g.MaxVal != 0:
		return fmt.Sprintf("%s, maxval %d", g.SampleType, g.MaxVal)
	case g.SourceBits != 0:
		return fmt.Sprintf("%s, %s in the source", g.SampleType, count(g.SourceBits, "bit"))
	}
	return g.SampleType
}

func (c *console) printRuns(runs []runFacts) {
	for i, run := range runs {
		if i == maxRunLines {
			c.field("  ...", fmt.Sprintf("%d more runs of like frames, which --json lists", len(runs)-i))
			return
		}
		label := fmt.Sprintf("  %d", run.First)
		if run.Frames > 1 {
			label += fmt.Sprintf("-%d", run.First+run.Frames-1)
		}
		c.field(label, fmt.Sprintf("%s, %s, %.3f bits a sample", run.sizeText(), run.typeText(), run.BitsPerSample))
	}
}

func (c *console) printTiles(t *inspect.Tiles) {
	c.field("tiles", fmt.Sprintf("%d, in %s", t.Count, exactSize(t.Bytes)))
	c.field("modes", counts(t.Modes, func(mode string) string { return mode })...)
	c.field("features", fmt.Sprintf("mosaic: %d", t.Mosaic), fmt.Sprintf("palette: %d", t.Palette),
		fmt.Sprintf("linked: %d", t.Linked), fmt.Sprintf("low bits: %d", t.LowBits),
		fmt.Sprintf("cells: %d", t.Cells), fmt.Sprintf("frame before: %d", t.Previous))
	if t.Mosaic > 0 {
		c.field("mosaics", counts(t.Periods, func(period int) string { return fmt.Sprintf("%dx%[1]d", period) })...)
	}
	c.field("dictionaries", counts(t.Dictionaries, func(d int) string { return fmt.Sprintf("#%d", d) })...)
	octaves := map[int]int64{}
	for unrepresented, messages := range t.Unrepresented {
		octaves[bits.Len(uint(unrepresented))] += messages
	}
	c.field("#U", counts(octaves, func(octave int) string {
		if octave < 2 {
			return fmt.Sprint(octave)
		}
		return fmt.Sprintf("%d-%d", 1<<(octave-1), 1<<octave-1)
	})...)
}

// counts writes a histogram in the order of its keys.
func counts[K cmp.Ordered](histogram map[K]int64, label func(K) string) []string {
	var items []string
	for _, key := range slices.Sorted(maps.Keys(histogram)) {
		items = append(items, fmt.Sprintf("%s: %d", label(key), histogram[key]))
	}
	if items == nil {
		return []string{"none"}
	}
	return items
}

// field prints a label and a list, on as many lines as that needs.
func (c *console) field(label string, items ...string) {
	line := fmt.Sprintf("  %-*s ", labelWidth-3, label) + items[0]
	for _, item := range items[1:] {
		if len(line)+len(", ")+len(item) < lineWidth {
			line += ", " + item
		} else {
			c.print(line + ",")
			line = strings.Repeat(" ", labelWidth) + item
		}
	}
	c.print(line)
}
