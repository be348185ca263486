package tiff

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
)

// stackDepth returns how many frames a file's only page stands for. ImageJ,
// MetaMorph and tifffile can all put further frames straight after the first,
// with no directories of their own.
func (f *file) stackDepth(d *directory, p *page, warnf func(string, ...any)) (int64, error) {
	if !p.solid() {
		return 1, nil
	}
	v := fields{file: f, dir: d}
	n := claimedFrames(v.text(tagDescription, 4<<10), p.Info)
	if e, ok := d.find(tagMetaMorphPlanes); ok {
		n = e.count
	}
	if v.err != nil || n <= 1 {
		return 1, v.err
	}
	// The frames can reach up to the next directory or value, or to the end.
	start, size, limit := p.offsets[0], p.storedBytes(), f.size
	if d.start > start {
		limit = d.start
	}
	for _, e := range d.entries {
		if e.values.start > start {
			limit = min(limit, e.values.start)
		}
	}
	switch room := limit - start; {
	case room/size >= n:
		return n, nil
	case limit == f.size && room > size+1:
		return 0, frame.Damaged("the file is truncated: it holds %d of the %d frames of %s in its stack", room/size, n, sample.Shape(p.Info))
	}
	// A page saved out of a stack keeps the stack's description.
	warnf("the TIFF's description speaks of %d frames, but the file holds one", n)
	return 1, nil
}

// solid reports whether the page's blocks follow each other, uncompressed.
func (p *page) solid() bool {
	if p.compressed() || slices.Contains(p.offsets, absent) {
		return false
	}
	for i := 1; i < len(p.offsets); i++ {
		if p.offsets[i] != p.extent(i-1).end {
			return false
		}
	}
	return true
}

func claimedFrames(description string, info frame.Info) int64 {
	if strings.HasPrefix(description, "ImageJ=") {
		_, rest, _ := strings.Cut(description, "\nimages=")
		count, _, _ := strings.Cut(rest, "\n")
		n, _ := strconv.ParseInt(strings.TrimSpace(count), 10, 64)
		return n
	}
	var shaped struct {
		Shape     []int64
		Truncated bool
	}
	if !strings.Contains(description, `"truncated"`) || json.Unmarshal([]byte(description), &shaped) != nil || !shaped.Truncated {
		return 1
	}
	samples := int64(1)
	for _, n := range shaped.Shape {
		if n < 1 || n > maxOffset/samples {
			return 1
		}
		samples *= n
	}
	return samples / (info.Bytes() / int64(info.Type.Size()))
}

// shifted returns the page that lies n frames further on in a stack.
func (p *page) shifted(n int64) *page {
	if n == 0 {
		return p
	}
	next := *p
	next.offsets = slices.Clone(p.offsets)
	for i := range next.offsets {
		next.offsets[i] += n * p.storedBytes()
	}
	return &next
}
