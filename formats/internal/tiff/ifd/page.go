package ifd

import (
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
)

// readPage returns nil for a directory that does not claim to hold an image.
func (f *File) readPage(d *Directory) (*layout.Page, error) {
	if !slices.ContainsFunc(d.Entries, func(e layout.Entry) bool {
		return e.Tag == layout.TagWidth || e.Tag == layout.TagStripOffsets || e.Tag == layout.TagTileOffsets
	}) {
		return nil, nil
	}
	p := &layout.Page{}
	v := &tagReader{File: f, dir: d}
	p.Dialect = f.Dialect
	p.Exact = f.Exact
	for _, step := range []func(*layout.Page, *tagReader) error{readCoding, readFrame, fitJPEGDepth, readBlockSize, readTables} {
		err := step(p, v)
		if v.err != nil {
			return nil, v.err // a value that could not be read may have caused err
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// readCoding reads how the blocks are compressed.
func readCoding(p *layout.Page, v *tagReader) error {
	compression := v.one(layout.TagCompression, layout.CompressionNone)
	p.Compression = int(min(compression, math.MaxUint16))
	p.Predictor = layout.PredictorNone
	if _, ok := layout.Inflation(p.Compression); !ok {
		return layout.UnsupportedCompression(compression)
	}
	jpeg := p.Compression == layout.CompressionJPEG
	if jpeg {
		if err := readJPEG(p, v); err != nil {
			return err
		}
	}
	// As in libtiff, PackBits and JPEG have no predictor, and JPEG has no fill order.
	if p.Compressed() && p.Compression != layout.CompressionPackBits && !jpeg {
		p.Predictor = int(min(max(v.one(layout.TagPredictor, layout.PredictorNone), layout.PredictorNone), math.MaxUint16))
	}
	p.Reversed = !jpeg && v.one(layout.TagFillOrder, 1) == 2
	if depth := v.one(layout.TagImageDepth, 1); depth > 1 {
		return frame.Unsupported("a TIFF page that is a volume, with ImageDepth %d", depth)
	}
	if v.one(layout.TagPhotometric, layout.MinIsBlack) == layout.YCbCr && slices.Max(v.all(layout.TagSubsampling, 2, 2)) > 1 {
		return frame.Unsupported("a TIFF page of subsampled YCbCr")
	}
	return nil
}

// readFrame reads the frame's shape and type.
func readFrame(p *layout.Page, v *tagReader) error {
	width := v.one(layout.TagWidth, 0)
	height := v.one(layout.TagHeight, 0)
	channels := v.one(layout.TagSamplesPerPixel, 1)
	switch {
	case width == 0 || height == 0 || channels == 0:
		return frame.Damaged("a TIFF page of %d×%d with %d samples a pixel", width, height, channels)
	case width > frame.MaxSide || height > frame.MaxSide:
		return frame.TooLarge("a TIFF page of %d×%d; the limit is %d a side", width, height, frame.MaxSide)
	case channels > frame.MaxChannels:
		return frame.TooLarge("%d channels; the limit is %d", channels, frame.MaxChannels)
	}
	p.Width = int(width)
	p.Height = int(height)
	p.Channels = int(channels)
	config := v.one(layout.TagPlanarConfig, 1)
	switch {
	case channels == 1 || config == 1:
	case config == 2:
		p.Planar = true
	default:
		return frame.Damaged("TIFF PlanarConfiguration is %d", config)
	}
	p.Meaning = meaning(v, p.Channels)
	if err := readSampleType(p, v); err != nil {
		return err
	}
	return p.Check()
}

// meaning returns what the channels of a page stand for.
func meaning(v *tagReader, channels int) frame.Meaning {
	photometric := v.one(layout.TagPhotometric, layout.MinIsBlack)
	extra := v.one(layout.TagExtraSamples, layout.Unspecified)
	alpha := extra == layout.AssociatedAlpha || extra == layout.UnassociatedAlpha
	greyAndAlpha := photometric == layout.MinIsBlack && channels == 2 && alpha
	colour := photometric == layout.RGB && channels == 3
	colourAndExtra := photometric == layout.RGB && channels == 4
	switch {
	case photometric == layout.Palette:
		return frame.Indexed
	case photometric == layout.MinIsWhite && (channels == 1 || channels == 2 && alpha):
		return frame.Inverted
	case extra == layout.AssociatedAlpha && (greyAndAlpha || colourAndExtra):
		return frame.Premultiplied
	case channels == 1, greyAndAlpha, colour, colourAndExtra:
		return frame.Plain
	}
	return frame.Bands
}

// readSampleType chooses the smallest type that holds the page's samples.
func readSampleType(p *layout.Page, v *tagReader) error {
	allBits := v.all(layout.TagBitsPerSample, p.Channels, 1)
	formats := v.all(layout.TagSampleFormat, p.Channels, layout.FormatUint)
	if slices.Min(allBits) != slices.Max(allBits) || slices.Min(formats) != slices.Max(formats) {
		return frame.Unsupported("a TIFF page whose channels differ in depth or sample format")
	}
	bits := allBits[0]
	format := formats[0]
	if format == layout.FormatComplexInt || format == layout.FormatComplexFloat {
		if p.Planar || p.Predictor != layout.PredictorNone || bits%16 != 0 {
			return frame.Unsupported("complex TIFF samples in planes, packed or with a predictor")
		}
		// The real and imaginary components become channels.
		bits = bits / 2
		format = format - layout.FormatComplexInt + layout.FormatInt
		p.Channels = 2 * p.Channels
		p.Meaning = frame.Bands
		p.Complex = true
	}
	if bits == 0 {
		return frame.Damaged("TIFF BitsPerSample is 0")
	}
	for t := frame.Uint8; t.Size() > 0 && format >= layout.FormatUint && format <= layout.FormatVoid; t++ {
		whole := int64(8 * t.Size())
		sameKind := t.Signed() == (format == layout.FormatInt) && t.Float() == (format == layout.FormatFloat)
		fits := bits == whole || bits < whole && !t.Float()
		if sameKind && fits {
			p.Type = t
			if bits < whole {
				p.Bits = int(bits)
			}
			p.Encoding = p.RowEncoding()
			return nil
		}
	}
	return frame.Unsupported("TIFF samples of %d bits in SampleFormat %d", bits, format)
}

// readBlockSize reads the size of the strips or tiles, which completes the grid.
func readBlockSize(p *layout.Page, v *tagReader) error {
	_, p.Tiled = v.dir.find(layout.TagTileWidth)
	if p.Tiled {
		p.DeclaredLines = v.one(layout.TagTileHeight, 0)
		p.BlockWidth, p.BlockHeight = int(min(v.one(layout.TagTileWidth, 0), frame.MaxSide)), int(min(p.DeclaredLines, frame.MaxSide))
		return p.CheckGrid()
	}
	p.DeclaredLines = v.one(layout.TagRowsPerStrip, 0)
	if p.DeclaredLines == 0 || p.DeclaredLines >= frame.MaxSide {
		p.DeclaredLines = int64(p.Height)
	}
	p.BlockWidth, p.BlockHeight = p.Width, int(min(p.DeclaredLines, int64(p.Height)))
	return p.CheckGrid()
}

// readTable returns a value for each block, or nil if the directory has neither tag.
// Early writers of tiles used the tags for strips.
func readTable(p *layout.Page, v *tagReader, stripTag, tileTag uint16) (layout.Entry, []int64, error) {
	tag, other := stripTag, tileTag
	if p.Tiled {
		tag, other = other, tag
	}
	e, ok := v.dir.find(tag)
	if !ok {
		if e, ok = v.dir.find(other); !ok {
			return e, nil, nil
		}
	}
	if n := int64(p.Blocks()); e.Count < n {
		return e, nil, frame.Damaged("a TIFF page of %s has %d strips or tiles, but tag %d lists %d", sample.Shape(p.Info), n, e.Tag, e.Count)
	}
	values, err := v.Numbers(e, p.Blocks())
	return e, values, err
}

// readTables reads where the blocks lie, and checks that they can be there.
func readTables(p *layout.Page, v *tagReader) (err error) {
	if p.OffsetsEntry, p.Offsets, err = readTable(p, v, layout.TagStripOffsets, layout.TagTileOffsets); err != nil {
		return err
	}
	if p.CountsEntry, p.Counts, err = readTable(p, v, layout.TagStripByteCounts, layout.TagTileByteCounts); err != nil {
		return err
	}
	if p.Offsets == nil || p.Counts == nil && p.Compressed() {
		return frame.Damaged("a TIFF page does not give the offsets or sizes of its strips or tiles")
	}
	if v.lsm != nil {
		if err := v.lsm.mend(p, v); err != nil {
			return err
		}
	}
	sparse := false
	for i, at := range p.Offsets {
		if at == 0 && p.Counts != nil && p.Counts[i] == 0 {
			p.Offsets[i] = layout.Absent
			sparse = true
		}
	}
	if err := detectWords(p, v); err != nil {
		return err
	}
	p.JoinStrips()
	for i, at := range p.Offsets {
		if at == layout.Absent {
			continue
		}
		if err := checkBlock(p, v, i); err != nil {
			return err
		}
	}
	if sparse {
		p.NoData = noDataSample(p.Info, v.text(layout.TagGDALNoData, 1<<10))
		if p.Complex && p.NoData != nil {
			p.NoData = append(p.NoData, make([]byte, len(p.NoData))...) // the imaginary component
		}
	}
	if !p.Compressed() {
		p.Counts = nil
	}
	return nil
}

// checkBlock checks that block i lies in the file, and is large enough for its lines.
func checkBlock(p *layout.Page, v *tagReader, i int) error {
	s := p.Extent(i)
	size := p.BlockBytes(i)
	switch {
	case s.End > v.Size:
		return endWithFile(p, v, i)
	case s.Start < int64(p.HeaderSize()):
		return frame.Damaged("a TIFF strip or tile is said to be at byte %d, inside the header", s.Start)
	case p.Counts == nil:
		return nil
	}
	// Many writers get the count of a lone uncompressed strip wrong. It is
	// believed only if the strip would otherwise run into its own directory.
	clearOfDirectory := s.End <= v.dir.Start || s.Start >= v.dir.End
	if !p.Compressed() && len(p.Offsets) == 1 && clearOfDirectory {
		return nil
	}
	most, _ := layout.Inflation(p.Compression)
	if p.Counts[i] < (size-1)/most+1 {
		return frame.Damaged("a TIFF strip or tile of %d bytes cannot hold the %d that a page of %s needs of it", p.Counts[i], size, sample.Shape(p.Info))
	}
	return nil
}

// endWithFile shortens a block that is said to pass the end of the file, if it is
// compressed and all its lines are there. Otherwise it reports the file as truncated.
func endWithFile(p *layout.Page, v *tagReader, i int) error {
	s := p.Extent(i)
	if p.Compressed() && s.Start >= int64(p.HeaderSize()) && s.Start < v.Size {
		p.Counts[i] = v.Size - s.Start
		whole, err := v.decodes(p, i)
		if err != nil {
			return err
		}
		if whole {
			if v.lsm == nil {
				v.flaws.note(flawLongCount, "a compressed TIFF strip or tile is said to pass the end of the file, but holds all its rows")
			}
			return nil
		}
	}
	return v.truncated("a strip or tile of a TIFF page of "+sample.Shape(p.Info), s.End)
}
