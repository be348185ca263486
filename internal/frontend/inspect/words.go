package inspect

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/prose"
)

const maxRunLines = 10

// Field is one fact in words: a label, and a list of at least one item.
type Field struct {
	Label string   `json:"label"`
	Items []string `json:"items"`
}

type fields []Field

func (s *fields) add(label string, items ...string) { *s = append(*s, Field{label, items}) }

// Fields words the facts for people. A name from the file is in them as it is.
func (f *Facts) Fields() []Field {
	var s fields
	s.add("source", sourceText(f))
	if f.Name != "" {
		s.add("source name", f.Name)
	}
	if f.Layout != nil {
		s.add("layout", f.Layout.text()...)
	}
	if f.AsBytes && f.Frames == 0 {
		s.add("frames", "0")
		s.add("compressed", exactSize(f.CompressedBytes))
		s.add("ratio", fmt.Sprintf("%.3f to the source file", prose.Quotient(float64(f.SourceBytes), float64(f.CompressedBytes))))
		s.addNotes(f)
		return s
	}
	frames := fmt.Sprint(f.Frames)
	if f.EndsCut {
		frames += ", and one that was cut short"
	}
	s.add("frames", frames)
	if len(f.Runs) == 1 {
		s.add("geometry", f.Geometry.sizeText())
		s.add("sample type", f.Geometry.typeText())
	} else {
		s.addRuns(f.Runs)
	}
	s.add("samples", exactSize(f.RawBytes))
	s.add("compressed", exactSize(f.CompressedBytes))
	ratio := fmt.Sprintf("%.3f", f.Ratio)
	ofFile := fmt.Sprintf("%.3f", float64(f.SourceBytes)/float64(f.CompressedBytes))
	if f.SourceBytes > 0 && ofFile != ratio {
		ratio += " (" + ofFile + " to the source file)"
	}
	s.add("ratio", ratio)
	s.add("bits a sample", fmt.Sprintf("%.3f", f.BitsPerSample))
	s.addNotes(f)
	if f.Tiles != nil && f.AsBytes {
		s.add("tiles", "none")
	} else if f.Tiles != nil {
		s.addTiles(f.Tiles)
	}
	return s
}

func sourceText(f *Facts) string {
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
		return prose.Size(bytes)
	}
	return fmt.Sprintf("%s (%d bytes)", prose.Size(bytes), bytes)
}

func (g Geometry) sizeText() string {
	return fmt.Sprintf("%dx%d, %s", g.Width, g.Height, prose.Count(g.Channels, "channel"))
}

func (g Geometry) typeText() string {
	switch {
	case g.MaxVal != 0:
		return fmt.Sprintf("%s, maxval %d", g.SampleType, g.MaxVal)
	case g.SourceBits != 0:
		return fmt.Sprintf("%s, %s in the source", g.SampleType, prose.Count(g.SourceBits, "bit"))
	}
	return g.SampleType
}

func (s *fields) addRuns(runs []RunFacts) {
	for i, run := range runs {
		if i == maxRunLines {
			s.add("  ...", fmt.Sprintf("%d more runs of like frames, which --json lists", len(runs)-i))
			return
		}
		label := fmt.Sprintf("  %d", run.First)
		if run.Frames > 1 {
			label += fmt.Sprintf("-%d", run.First+run.Frames-1)
		}
		s.add(label, fmt.Sprintf("%s, %s, %.3f bits a sample", run.sizeText(), run.typeText(), run.BitsPerSample))
	}
}

func (s *fields) addTiles(t *Tiles) {
	s.add("tiles", fmt.Sprintf("%d, in %s", t.Count, exactSize(t.Bytes)))
	s.add("modes", counts(t.Modes, func(mode string) string { return mode })...)
	s.add("features", fmt.Sprintf("mosaic: %d", t.Mosaic), fmt.Sprintf("palette: %d", t.Palette),
		fmt.Sprintf("linked: %d", t.Linked), fmt.Sprintf("low bits: %d", t.LowBits),
		fmt.Sprintf("cells: %d", t.Cells), fmt.Sprintf("frame before: %d", t.Previous))
	if t.Whole+t.Order+t.Fill > 0 {
		s.add("floats", fmt.Sprintf("whole: %d", t.Whole), fmt.Sprintf("order: %d", t.Order), fmt.Sprintf("fill: %d", t.Fill))
	}
	if t.Mosaic > 0 {
		s.add("mosaics", counts(t.Periods, func(period int) string { return fmt.Sprintf("%dx%[1]d", period) })...)
	}
	s.add("dictionaries", counts(t.Dictionaries, func(d int) string { return fmt.Sprintf("#%d", d) })...)
	// The counts are grouped by powers of two: 0, 1, 2-3, 4-7 and so on.
	octaves := map[int]int64{}
	for unrepresented, messages := range t.Unrepresented {
		octaves[bits.Len(uint(unrepresented))] += messages
	}
	s.add("#U", counts(octaves, func(octave int) string {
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
