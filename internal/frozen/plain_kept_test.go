package frozen

import (
	"bytes"
	"fmt"
	"slices"
)

// A keptFile is a source that is kept as bytes.
type keptFile struct {
	bytes  []byte
	count  int      // of its frames
	shapes []string // of those that its description lists
	// The plain decoder reads no source format, so it has the samples only of raw frames.
	samples []byte
}

var modesOfKeptFiles = []string{
	"header flag 2", "kept empty file", "kept other file", "kept image", "kept raw frames", "kept cut frame",
	"kept in several pieces", "kept with several runs", "kept with unlisted frames",
}

func (d *plainDecoder) kept(f *plainFile) *keptFile {
	const pieceSize = 262144
	k := new(keptFile)
	var pieces [][]byte
	for _, p := range f.parts {
		require(p.frame == nil, "a kept file has no frames")
		pieces = append(pieces, p.extra)
	}
	var description, again []byte
	if f.source != 0 {
		require(len(pieces) >= 2 && len(pieces) != 3, "a kept image has a description and pieces")
		if description, pieces = pieces[0], pieces[1:]; len(pieces) > 1 {
			again, pieces = pieces[len(pieces)-1], pieces[:len(pieces)-1]
			d.meet("kept in several pieces")
		}
	}
	for i, p := range pieces {
		require(len(p) == pieceSize || len(p) < pieceSize && i == len(pieces)-1, "only the last piece is short")
	}
	switch k.bytes = slices.Concat(pieces...); {
	case len(pieces) == 0:
		d.meet("kept empty file")
	case f.source == 0:
		d.meet("kept other file")
	default:
		firstRunEnd := d.describe(k, f.source, &cursor{data: description})
		require(again == nil || bytes.Equal(again, description[:firstRunEnd]), "the description is repeated up to its first run")
	}
	return k
}

func (d *plainDecoder) describe(k *keptFile, source int, c *cursor) (firstRunEnd int) {
	d.meet("kept image")
	require(c.varint() == uint64(len(k.bytes)), "the description gives the source's size")
	k.count = int(c.varint())
	cut := c.varint()
	require(cut <= 1, "cut is 0 or 1")
	if cut == 1 {
		d.meet("kept cut frame")
	}
	layout := &cursor{data: c.bytes(int(c.varint()))}
	require((len(layout.data) > 0) == (source == 5), "only raw frames have a layout")
	if source == 5 {
		d.meet("kept raw frames")
		s, rows := readKeptShape(layout), k.bytes
		if layout.left() > 0 {
			d.meet("kept raw layout")
			rows = readRawLayout(s, layout).rows(k.bytes, k.count)
		}
		k.samples = s.littleEndian(rows, k.count)
	}
	for firstRunEnd = c.at; c.at < len(c.data); {
		count, first := int(c.varint()), k.shapes == nil
		require(count >= 1 && len(k.shapes)+count <= k.count, "a run lists frames that exist")
		if k.shapes = append(k.shapes, slices.Repeat([]string{readKeptShape(c).String()}, count)...); first {
			firstRunEnd = c.at
		} else {
			d.meet("kept with several runs")
		}
	}
	require(k.count == 0 || k.shapes != nil, "the first frame is listed")
	if len(k.shapes) < k.count {
		d.meet("kept with unlisted frames")
	}
	return firstRunEnd
}

type keptShape struct{ width, height, channels, kind, encoding int }

func readKeptShape(c *cursor) keptShape {
	var n [8]int
	for i := range n {
		n[i] = int(c.varint())
	}
	require(n[3] >= 1 && n[3] < len(sampleTypes), "a sample type is known")
	return keptShape{n[0], n[1], n[2], n[3], n[4]}
}

func (s keptShape) String() string {
	return fmt.Sprintf("%dx%dx%d %s", s.width, s.height, s.channels, sampleTypes[s.kind].name)
}

func (s keptShape) littleEndian(source []byte, frames int) []byte {
	size := sampleTypes[s.kind].bytes
	require(len(source)/(s.width*s.height*s.channels*size) == frames, "the source holds as many frames as described")
	samples := bytes.Clone(source[:frames*s.width*s.height*s.channels*size])
	for sample := range slices.Chunk(samples, size) {
		if s.encoding&1 != 0 {
			slices.Reverse(sample)
		}
		if s.encoding&2 != 0 {
			sample[size-1] ^= 0x80
		}
	}
	return samples
}

// agrees reports whether all that the plain decoder knows of the frames is as the manifest says.
func (k keptFile) agrees(f frozenFile) bool {
	return k.count == len(f.Frames) && slices.Equal(k.shapes, f.Frames[:len(k.shapes)]) && (k.samples == nil || hash(k.samples) == f.Samples)
}
