package tiff

import (
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/frame"
)

// absent is the offset of a block that a sparse file leaves out.
const absent = -1

// page is a directory's frame, and where its blocks are.
type page struct {
	grid
	offsets []int64
	counts  []int64 // of compressed blocks only
	// declaredLines is RowsPerStrip or the tile height. It may pass the frame's.
	declaredLines int64
	noData        []byte // the sample that absent blocks stand for; nil for 0
	complex       bool   // each pair of channels is one complex sample
	stale         bool   // each block's padding is left over from the block before

	offsetsEntry, countsEntry entry
}

// extent returns where a block that is not absent lies.
func (p *page) extent(block int) span {
	if p.compressed() {
		return span{p.offsets[block], p.offsets[block] + p.counts[block]}
	}
	return span{p.offsets[block], p.offsets[block] + p.blockBytes(block)}
}

// readPage returns nil for a directory that does not claim to hold an image.
func (f *file) readPage(d *directory) (*page, error) {
	if !slices.ContainsFunc(d.entries, func(e entry) bool {
		return e.tag == tagWidth || e.tag == tagStripOffsets || e.tag == tagTileOffsets
	}) {
		return nil, nil
	}
	p, v := &page{}, &fields{file: f, dir: d}
	p.dialect = f.dialect
	for _, step := range []func(*fields) error{p.readCoding, p.readFrame, p.readBlockSize, p.readTables} {
		if err := step(v); v.err != nil {
			return nil, v.err
		} else if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *page) readCoding(v *fields) error {
	compression := v.one(tagCompression, compressionNone)
	p.compression, p.predictor = int(min(compression, math.MaxUint16)), predictorNone
	if _, ok := inflation(p.compression); !ok {
		return unsupportedCompression(compression)
	}
	if p.compressed() && p.compression != compressionPackBits { // as libtiff has it
		p.predictor = int(min(max(v.one(tagPredictor, predictorNone), predictorNone), math.MaxUint16))
	}
	p.reversed = v.one(tagFillOrder, 1) == 2
	if depth := v.one(tagImageDepth, 1); depth > 1 {
		return frame.Unsupported("a TIFF page that is a volume, with ImageDepth %d", depth)
	}
	if v.one(tagPhotometric, minIsBlack) == yCbCr && slices.Max(v.all(tagSubsampling, 2, 2)) > 1 {
		return frame.Unsupported("a TIFF page of subsampled YCbCr")
	}
	return nil
}

func (p *page) readFrame(v *fields) error {
	width, height, channels := v.one(tagWidth, 0), v.one(tagHeight, 0), v.one(tagSamplesPerPixel, 1)
	switch {
	case width == 0 || height == 0 || channels == 0:
		return frame.Damaged("a TIFF page of %d×%d with %d samples a pixel", width, height, channels)
	case width > frame.MaxSide || height > frame.MaxSide:
		return frame.TooLarge("a TIFF page of %d×%d; the limit is %d a side", width, height, frame.MaxSide)
	case channels > frame.MaxChannels:
		return frame.TooLarge("%d channels; the limit is %d", channels, frame.MaxChannels)
	}
	p.Width, p.Height, p.Channels = int(width), int(height), int(channels)
	switch config := v.one(tagPlanarConfig, 1); {
	case channels == 1 || config == 1:
	case config == 2:
		p.planar = true
	default:
		return frame.Damaged("TIFF PlanarConfiguration is %d", config)
	}
	p.Meaning = meaning(v, p.Channels)
	if err := p.readSampleType(v); err != nil {
		return err
	}
	return p.Check()
}

func meaning(v *fields, channels int) frame.Meaning {
	photometric, extra := v.one(tagPhotometric, minIsBlack), v.one(tagExtraSamples, unspecified)
	alpha := extra == associatedAlpha || extra == unassociatedAlpha
	switch {
	case photometric == palette:
		return frame.Indexed
	case photometric == minIsWhite && (channels == 1 || channels == 2 && alpha):
		return frame.Inverted
	case extra == associatedAlpha && (photometric == minIsBlack && channels == 2 || photometric == rgb && channels == 4):
		return frame.Premultiplied
	case channels == 1, photometric == minIsBlack && channels == 2 && alpha, photometric == rgb && (channels == 3 || channels == 4):
		return frame.Plain
	}
	return frame.Bands
}

func (p *page) readSampleType(v *fields) error {
	allBits, formats := v.all(tagBitsPerSample, p.Channels, 1), v.all(tagSampleFormat, p.Channels, formatUint)
	if slices.Min(allBits) != slices.Max(allBits) || slices.Min(formats) != slices.Max(formats) {
		return frame.Unsupported("a TIFF page whose channels differ in depth or sample format")
	}
	bits, format := allBits[0], formats[0]
	if format == formatComplexInt || format == formatComplexFloat {
		if p.planar || p.predictor != predictorNone || bits%16 != 0 {
			return frame.Unsupported("complex TIFF samples in planes, packed or with a predictor")
		}
		// The real and imaginary parts become channels.
		bits, format, p.Channels, p.Meaning = bits/2, format-formatComplexInt+formatInt, 2*p.Channels, frame.Bands
		p.complex = true
	}
	if bits == 0 {
		return frame.Damaged("TIFF BitsPerSample is 0")
	}
	for t := frame.Uint8; t.Size() > 0 && format >= formatUint && format <= formatVoid; t++ {
		whole := int64(8 * t.Size())
		if t.Signed() == (format == formatInt) && t.Float() == (format == formatFloat) && (bits == whole || bits < whole && !t.Float()) {
			p.Type = t
			if bits < whole {
				p.Bits = int(bits)
			}
			p.Encoding = p.encoding()
			return nil
		}
	}
	return frame.Unsupported("TIFF samples of %d bits in SampleFormat %d", bits, format)
}

func (p *page) readBlockSize(v *fields) error {
	if _, p.tiled = v.dir.find(tagTileWidth); p.tiled {
		p.declaredLines = v.one(tagTileHeight, 0)
		p.blockWidth, p.blockHeight = int(min(v.one(tagTileWidth, 0), frame.MaxSide)), int(min(p.declaredLines, frame.MaxSide))
		return p.check()
	}
	if p.declaredLines = v.one(tagRowsPerStrip, 0); p.declaredLines == 0 || p.declaredLines >= frame.MaxSide {
		p.declaredLines = int64(p.Height)
	}
	p.blockWidth, p.blockHeight = p.Width, int(min(p.declaredLines, int64(p.Height)))
	return p.check()
}

// table returns a value for each block, or nil if the directory has neither tag.
// Early writers of tiles used the tags for strips.
func (p *page) table(v *fields, stripTag, tileTag uint16) (entry, []int64, error) {
	tag, other := stripTag, tileTag
	if p.tiled {
		tag, other = other, tag
	}
	e, ok := v.dir.find(tag)
	if !ok {
		if e, ok = v.dir.find(other); !ok {
			return e, nil, nil
		}
	}
	if n := int64(p.blocks()); e.count < n {
		return e, nil, frame.Damaged("a TIFF page of %s has %d strips or tiles, but tag %d lists %d", sample.Shape(p.Info), n, e.tag, e.count)
	}
	values, err := v.numbers(e, p.blocks())
	return e, values, err
}

func (p *page) readTables(v *fields) (err error) {
	if p.offsetsEntry, p.offsets, err = p.table(v, tagStripOffsets, tagTileOffsets); err != nil {
		return err
	}
	if p.countsEntry, p.counts, err = p.table(v, tagStripByteCounts, tagTileByteCounts); err != nil {
		return err
	}
	if p.offsets == nil || p.counts == nil && p.compressed() {
		return frame.Damaged("a TIFF page does not give the offsets or sizes of its strips or tiles")
	}
	if v.lsm != nil {
		if err := v.lsm.mend(p, v); err != nil {
			return err
		}
	}
	sparse := false
	for i, at := range p.offsets {
		if at == 0 && p.counts != nil && p.counts[i] == 0 {
			p.offsets[i], sparse = absent, true
		}
	}
	if err := p.detectWords(v); err != nil {
		return err
	}
	p.joinStrips()
	for i, at := range p.offsets {
		if at == absent {
			continue
		}
		if err := p.checkBlock(v, i); err != nil {
			return err
		}
	}
	if sparse {
		if p.noData = noDataSample(p.Info, v.text(tagGDALNoData, 1<<10)); p.complex && p.noData != nil {
			p.noData = append(p.noData, make([]byte, len(p.noData))...) // the imaginary part
		}
	}
	if !p.compressed() {
		p.counts = nil
	}
	return nil
}

func (p *page) checkBlock(v *fields, i int) error {
	s, size := p.extent(i), p.blockBytes(i)
	switch {
	case s.end > v.size:
		return p.endWithFile(v, i)
	case s.start < int64(p.headerSize()):
		return frame.Damaged("a TIFF strip or tile is said to be at byte %d, inside the header", s.start)
	case p.counts == nil:
		return nil
	}
	// Many writers get the count of a lone uncompressed strip wrong. It is
	// believed only if the strip would otherwise run into its own directory.
	if !p.compressed() && len(p.offsets) == 1 && (s.end <= v.dir.start || s.start >= v.dir.end) {
		return nil
	}
	if most, _ := inflation(p.compression); p.counts[i] < (size-1)/most+1 {
		return frame.Damaged("a TIFF strip or tile of %d bytes cannot hold the %d that a page of %s needs of it", p.counts[i], size, sample.Shape(p.Info))
	}
	return nil
}

// endWithFile shortens a block that is said to pass the end of the file, if it is
// compressed and all its lines are there. Any other is cut.
func (p *page) endWithFile(v *fields, i int) error {
	s := p.extent(i)
	if p.compressed() && s.start >= int64(p.headerSize()) && s.start < v.size {
		p.counts[i] = v.size - s.start
		if whole, err := v.decodes(p, i); err != nil {
			return err
		} else if whole {
			if v.lsm == nil {
				v.flaws.note(flawLongCount, "a compressed TIFF strip or tile is said to pass the end of the file, but holds all its rows")
			}
			return nil
		}
	}
	return v.truncated("a strip or tile of a TIFF page of "+sample.Shape(p.Info), s.end)
}

// joinStrips makes one strip of each plane whose strips follow each other.
func (p *page) joinStrips() {
	rows := p.rows()
	if p.compressed() || p.tiled || rows == 1 || p.counts == nil {
		return
	}
	var offsets, counts []int64
	size, lastSize := p.blockBytes(0), p.blockBytes(rows-1)
	for first := 0; first < len(p.offsets); first += rows {
		last := first + rows - 1
		for i := first; i < last; i++ {
			if p.offsets[i+1] != p.offsets[i]+size || p.counts[i] < size {
				return
			}
		}
		if p.counts[last] < lastSize {
			return
		}
		offsets, counts = append(offsets, p.offsets[first]), append(counts, int64(rows-1)*size+lastSize)
	}
	p.offsets, p.counts, p.blockHeight = offsets, counts, p.Height
}
