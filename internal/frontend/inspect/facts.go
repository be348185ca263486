package inspect

import (
	"encoding/json"
	"io"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/prose"
)

// Facts describes a file, as the command's info does. The command's JSON holds it.
type Facts struct {
	Format     string `json:"format"`
	Name       string `json:"name,omitempty"`
	Exact      bool   `json:"exact"`
	AsBytes    bool   `json:"as_bytes"`
	Lossy      bool   `json:"lossy"`
	FramesOnly bool   `json:"frames_only"`
	EndsCut    bool   `json:"ends_cut"`
	Frames     int    `json:"frames"`
	*Geometry
	Layout          *Layout    `json:"layout,omitempty"`
	SourceBytes     int64      `json:"source_bytes"`
	RawBytes        int64      `json:"raw_bytes"`
	CompressedBytes int64      `json:"compressed_bytes"`
	Ratio           float64    `json:"ratio"`
	BitsPerSample   float64    `json:"bits_per_sample"`
	Runs            []RunFacts `json:"runs"`
	Tiles           *Tiles     `json:"tiles,omitempty"`

	Attributes json.RawMessage `json:"attributes,omitempty"`
	Notes      []Note          `json:"notes,omitempty"`
}

// Geometry is the size and sample type of a frame.
type Geometry struct {
	Width      int    `json:"width"`
	Height     int    `json:"height"`
	Channels   int    `json:"channels"`
	SampleType string `json:"sample_type"`
	SourceBits int    `json:"source_bits,omitempty"`
	MaxVal     uint16 `json:"maxval,omitempty"`
}

// RunFacts describes a Run.
type RunFacts struct {
	First  int `json:"first"`
	Frames int `json:"frames"`
	Geometry
	CompressedBytes int64   `json:"compressed_bytes"`
	BitsPerSample   float64 `json:"bits_per_sample"`
}

// Describe gathers all facts but the tiles and the notes.
// infoOf is r.Info, or a quicker way to the same.
func Describe(r *rmimg.Reader, file *io.SectionReader, infoOf func(int) (rmimg.Info, error)) (*Facts, error) {
	runs, err := runsOf(r, infoOf)
	if err != nil {
		return nil, err
	}
	size := file.Size()
	f := &Facts{
		Format: formats.Format(r.Header.Source).String(), Name: r.Header.Name,
		Exact: r.Trailer.Exact, AsBytes: r.Header.Kept, Lossy: r.Header.Lossy, FramesOnly: r.Header.FramesOnly, EndsCut: r.EndsCut(),
		Frames: r.Len(), SourceBytes: r.Trailer.SourceBytes, CompressedBytes: size, Runs: []RunFacts{}, Layout: layoutOf(r, file),
	}
	f.Attributes = json.RawMessage(r.Header.Attributes)
	var samples int64
	for _, run := range runs {
		info := run.Info
		f.RawBytes += run.RawBytes()
		samples += run.Samples()
		f.Runs = append(f.Runs, RunFacts{
			First: run.First, Frames: run.Len,
			Geometry:        Geometry{info.Width, info.Height, info.Channels, info.Type.String(), info.Bits, info.MaxVal},
			CompressedBytes: run.StoredBytes, BitsPerSample: prose.Quotient(8*float64(run.StoredBytes), float64(run.Samples())),
		})
	}
	if len(runs) > 0 {
		f.Geometry = &f.Runs[0].Geometry
	}
	f.Ratio = prose.Quotient(float64(f.RawBytes), float64(size))
	f.BitsPerSample = prose.Quotient(8*float64(size), float64(samples))
	return f, nil
}
