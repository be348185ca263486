package formats

import (
	"bytes"
	"cmp"
	gifLZW "compress/lzw"
	"compress/zlib"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/formats/internal/lzw"
	"github.com/rmimg/rmimg/formats/internal/packbits"
	"github.com/rmimg/rmimg/frame"
)

// tiffBuilder writes TIFF files slowly, straight from the specification.
type tiffBuilder struct {
	bytes     []byte
	bigEndian bool
	word      int
	link      int // where the offset of the next directory of the main chain goes
}

func newTIFF(bigEndian, bigTIFF bool) *tiffBuilder {
	b := &tiffBuilder{bytes: []byte("II"), bigEndian: bigEndian, word: 4, link: 4}
	if bigEndian {
		b.bytes = []byte("MM")
	}
	if bigTIFF {
		b.word, b.link = 8, 8
		b.add(b.numbers(2, 43, 8, 0, 0, 0, 0, 0))
	} else {
		b.add(b.numbers(2, 42, 0, 0))
	}
	return b
}

func (b *tiffBuilder) numbers(size int, values ...int) (p []byte) {
	for _, v := range values {
		one := binary.LittleEndian.AppendUint64(nil, uint64(v))[:size]
		if b.bigEndian {
			slices.Reverse(one)
		}
		p = append(p, one...)
	}
	return p
}

func (b *tiffBuilder) add(p []byte) int {
	b.bytes = append(b.bytes, p...)
	return len(b.bytes) - len(p)
}

type tag struct {
	id, typ, count int
	value          []byte
}

func (b *tiffBuilder) short(id int, v ...int) tag { return tag{id, 3, len(v), b.numbers(2, v...)} }
func (b *tiffBuilder) long(id int, v ...int) tag  { return tag{id, 4, len(v), b.numbers(4, v...)} }
func ascii(id int, s string) tag                  { return tag{id, 2, len(s) + 1, []byte(s + "\x00")} }

// directory writes tags, of which the last of each id counts, and returns where.
func (b *tiffBuilder) directory(tags ...tag) int {
	tags = slices.Clone(tags)
	slices.Reverse(tags)
	slices.SortStableFunc(tags, func(a, b tag) int { return cmp.Compare(a.id, b.id) })
	tags = slices.CompactFunc(tags, func(a, b tag) bool { return a.id == b.id })
	dir := b.numbers(b.word*3/2-4, len(tags))
	for _, t := range tags {
		value := slices.Concat(t.value, make([]byte, b.word))[:b.word]
		if len(t.value) > b.word {
			b.add(make([]byte, len(b.bytes)%2))
			value = b.numbers(b.word, b.add(t.value))
		}
		dir = slices.Concat(dir, b.numbers(2, t.id, t.typ), b.numbers(b.word, t.count), value)
	}
	b.add(make([]byte, len(b.bytes)%2))
	return b.add(append(dir, make([]byte, b.word)...))
}

// chain writes a directory of the main chain.
func (b *tiffBuilder) chain(tags []tag, more ...tag) *tiffBuilder {
	at := b.directory(slices.Concat(tags, more)...)
	copy(b.bytes[b.link:], b.numbers(b.word, at))
	b.link = len(b.bytes) - b.word
	return b
}

// The compression codes, and one for LZW as old libtiff wrote it.
const (
	none, withLZW, withDeflate, withPackBits, withZstd, withOldLZW = 0, 5, 8, 32773, 50000, -5
)

// storage says how a page is laid down.
type storage struct {
	tileWidth, lines       int // strips if tileWidth is 0; one strip if lines is too
	planar, reversed       bool
	compression, predictor int
	stale                  bool                // padding is left over from the tile before
	swapped                bool                // with the two bytes of each sample swapped
	junk                   *rand.Rand          // if set, fills the padding
	scatter                *rand.Rand          // if set, shuffles the blocks and puts bytes between them
	zeroGaps               bool                // those bytes are zeros
	before, after          func([]byte) []byte // if set, change a block before and after it is compressed
}

// blocks writes the samples of f, from noise, and returns the tags of its page.
func (b *tiffBuilder) blocks(f piece, s storage) []tag {
	info, planes := f.info, 1
	width, lines := cmp.Or(s.tileWidth, info.Width), cmp.Or(s.lines, info.Height)
	if s.planar {
		planes = info.Channels
	}
	byPlane, buffer := make([][][]byte, planes), make([][]uint64, lines)
	for top := 0; top < info.Height; top += lines {
		for left := 0; left < info.Width; left += width {
			for plane := range planes {
				var block [][]byte
				for y := top; y < top+lines && (y < info.Height || s.tileWidth > 0); y++ {
					if buffer[y-top] == nil || !s.stale {
						buffer[y-top] = make([]uint64, width*info.Channels/planes)
					}
					block = append(block, b.line(f, s, buffer[y-top], plane, left, y))
				}
				byPlane[plane] = append(byPlane[plane], compress(block, s))
			}
		}
	}
	blocks := slices.Concat(byPlane...)
	offsets, counts, order := make([]int, len(blocks)), make([]int, len(blocks)), make([]int, len(blocks))
	for i := range order {
		order[i] = i
	}
	if s.scatter != nil {
		order = s.scatter.Perm(len(blocks))
	}
	for _, i := range order {
		if s.zeroGaps {
			b.add(make([]byte, s.scatter.IntN(19)))
		} else if s.scatter != nil {
			b.add([]byte("between the blocks")[s.scatter.IntN(19):])
		}
		offsets[i], counts[i] = b.add(blocks[i]), len(blocks[i])
	}

	each := func(id, v int) tag { return b.short(id, slices.Repeat([]int{v}, info.Channels)...) }
	tags := []tag{
		b.long(256, info.Width), b.long(257, info.Height), each(258, cmp.Or(info.Bits, 8*info.Type.Size())),
		b.short(259, max(1, s.compression, -s.compression)), b.short(262, 1), b.short(277, info.Channels),
	}
	for _, optional := range []struct {
		when bool
		tags []tag
	}{
		{s.tileWidth == 0, []tag{b.long(273, offsets...), b.long(278, lines), b.long(279, counts...)}},
		{s.tileWidth != 0, []tag{b.long(322, width), b.long(323, lines), b.long(324, offsets...), b.long(325, counts...)}},
		{s.planar, []tag{b.short(284, 2)}},
		{s.reversed, []tag{b.short(266, 2)}},
		{s.predictor != 0, []tag{b.short(317, s.predictor)}},
		{info.Channels > 1, []tag{b.short(338, make([]int, info.Channels-1)...)}},
		{info.Type.Signed(), []tag{each(339, 2)}},
		{info.Type.Float(), []tag{each(339, 3)}},
	} {
		if optional.when {
			tags = append(tags, optional.tags...)
		}
	}
	return tags
}

func (b *tiffBuilder) line(f piece, s storage, samples []uint64, plane, left, y int) []byte {
	info, size := f.info, f.info.Type.Size()
	depth, sampleBits := info.Channels, cmp.Or(info.Bits, 8*size)
	if s.planar {
		depth = 1
	}
	junk := func() uint64 {
		if s.junk == nil {
			return 0
		}
		return s.junk.Uint64()
	}
	for i := range samples {
		x := left + i/depth
		if x >= info.Width || y >= info.Height {
			if samples[i] ^= junk(); s.swapped {
				samples[i] = uint64(bits.ReverseBytes16(uint16(samples[i])))
			}
			continue
		}
		samples[i] = 0
		for _, v := range f.data[((y*info.Width+x)*info.Channels+plane+i%depth)*size:][:size] {
			samples[i] = samples[i]<<8 | uint64(v)
		}
	}
	for i := len(samples) - 1; i >= depth && s.predictor == 2; i-- {
		samples[i] -= samples[i-depth]
	}
	line := make([]byte, (len(samples)*sampleBits+7)/8)
	switch {
	case s.predictor == 3:
		for i := range line {
			line[i] = byte(samples[i%len(samples)] >> (8 * (size - 1 - i/len(samples))))
		}
		for i := len(line) - 1; i >= depth; i-- {
			line[i] -= line[i-depth]
		}
	case info.Bits == 0 || info.Bits == 24:
		for i, n := 0, sampleBits/8; i < len(line); i++ {
			place := i % n
			if b.bigEndian {
				place = n - 1 - place
			}
			line[i] = byte(samples[i/n] >> (8 * place))
		}
	default:
		for bit := range 8 * len(line) {
			v := junk()
			if bit/sampleBits < len(samples) {
				v = samples[bit/sampleBits] >> (sampleBits - 1 - bit%sampleBits)
			}
			line[bit/8] |= byte(v&1) << (7 - bit%8)
		}
	}
	return line
}

var testZstd, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))

var testZlib = sync.Pool{New: func() any { return zlib.NewWriter(nil) }}

func compress(lines [][]byte, s storage) []byte {
	data := slices.Concat(lines...)
	if s.before != nil {
		data = s.before(data)
	}
	var out bytes.Buffer
	switch s.compression {
	case none:
		out.Write(data)
	case withLZW:
		var w lzw.Writer
		w.Reset(&out)
		w.Write(data)
		w.Close()
	case withOldLZW:
		w := gifLZW.NewWriter(&out, gifLZW.LSB, 8)
		w.Write(data)
		w.Close()
	case withDeflate:
		w := testZlib.Get().(*zlib.Writer)
		defer testZlib.Put(w)
		w.Reset(&out)
		w.Write(data)
		w.Close()
	case withZstd:
		out.Write(testZstd.EncodeAll(data, nil))
	case withPackBits:
		var w packbits.Writer
		w.Reset(&out, len(lines[0]))
		w.Write(data)
		w.Close()
	}
	for i, v := range out.Bytes() {
		if s.reversed {
			out.Bytes()[i] = bits.Reverse8(v)
		}
	}
	if s.after != nil {
		return s.after(out.Bytes())
	}
	return out.Bytes()
}

// onePage returns a little-endian file of one page.
func onePage(f piece, s storage, more ...tag) []byte {
	b := newTIFF(false, false)
	return b.chain(b.blocks(f, s), more...).bytes
}

// randomPage draws from every kind of page that can be read.
func randomPage(rng *rand.Rand, compressed bool) (piece, storage) {
	info := frame.Info{Width: 1 + rng.IntN(40), Height: 1 + rng.IntN(40), Channels: 1 + rng.IntN(4), Type: frame.Type(1 + rng.IntN(11))}
	if size := info.Type.Size(); !info.Type.Float() && rng.IntN(2) == 0 {
		least := size/2*8 + 1
		info.Bits = least + rng.IntN(8*size-least)
	}
	s := storage{lines: rng.IntN(20), planar: rng.IntN(2) == 0, reversed: rng.IntN(8) == 0}
	if rng.IntN(2) == 0 {
		s.tileWidth, s.lines = []int{16, 32, 5}[rng.IntN(3)], []int{16, 48, 3}[rng.IntN(3)]
	}
	if rng.IntN(2) == 0 {
		s.junk = rng
	} else {
		s.stale = rng.IntN(2) == 0
	}
	if rng.IntN(3) == 0 {
		s.scatter, s.zeroGaps = rng, rng.IntN(2) == 0
	}
	if compressed {
		s.compression = []int{withLZW, withLZW, withLZW, withOldLZW, withDeflate, withDeflate, withPackBits, withPackBits, withZstd}[rng.IntN(9)]
		if info.Bits == 0 && s.compression != withPackBits {
			if s.predictor = 1 + rng.IntN(3); s.predictor == 3 && !info.Type.Float() {
				s.predictor = 2
			}
		}
	}
	return noise(rng, info), s
}
