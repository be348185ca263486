package formats

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

func TestParseRaw(t *testing.T) {
	colour := frame.Info{Width: 640, Height: 480, Channels: 3, Type: frame.Uint8}
	for spec, want := range map[string]frame.Info{
		"1920x1080:u16le": gray(1920, 1080, frame.Uint16),
		"640x480x3:u8":    colour,
		"640X480:U8x3":    colour,
		"640x480x3:u8be":  colour,
		"2x1:f32be":       {Width: 2, Height: 1, Channels: 1, Type: frame.Float32, Encoding: frame.Encoding{BigEndian: true}},
		"2x1:int16le":     gray(2, 1, frame.Int16),
	} {
		if got, err := ParseRaw(spec); err != nil || got != want {
			t.Errorf("%s gives %+v, %v", spec, got, err)
		}
	}
	for spec, cause := range map[string]string{
		"": "no sample type", "2x2:u16": "byte order", "2x2:u12le": "none of", "2:u8": "size", "2x2x3:u8x3": "size",
		"0x2:u8": `"0"`, "-1x2:u8": `"-1"`, "9999999999x1:u8": "not a number", "99999999x1:u8": "too large",
	} {
		if _, err := ParseRaw(spec); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives error %v, want %q", spec, err, cause)
		}
	}
}

func TestRawKeepsEveryLength(t *testing.T) {
	info, all := gray(2, 2, frame.Uint16), []byte("P5 1 1 255\nis not a header")
	for n := 1; n <= len(all); n++ {
		p, err := parseFrom(&pipe{rest: all[:n]}, &info, 1<<20)
		if err != nil {
			t.Fatal(err)
		}
		var back bytes.Buffer
		if err := restoreTo(&back, Raw, p.pieces, 1); err != nil || !bytes.Equal(back.Bytes(), all[:n]) || !p.exact {
			t.Errorf("%d bytes restore as %q (error %v)", n, back.Bytes(), err)
		}
		if len(p.pieces) != (n+7)/8 || (len(p.warnings) == 1) != (n%8 != 0) {
			t.Errorf("%d bytes give %d frames and warnings %q", n, len(p.pieces), p.warnings)
		}
	}
}

func TestParseRawLayoutTakesOtherNames(t *testing.T) {
	for own, others := range map[string]string{
		"mono10p": "Mono10p BayerGB10p", "mono12p": "BayerRG12p PixelFormat_Mono12p PolarizeMono12p Polarized12p BayerRGPolarized12p", "mono14p": "BayerBG14p",
		"mono10packed": "BayerGR10Packed", "mono12packed": "Mono12Packed BayerRG12Packed",
		"mipi10": "SRGGB10_CSI2P SBGGR10P R10_CSI2P Y10P RAW10 V4L2_PIX_FMT_SGRBG10P", "mipi12": "SGBRG12_CSI2P Y12P", "mipi14": "SRGGB14P",
		"u16le": "uint16 <u2 Mono16 Mono12 BayerRG10 SRGGB12 Y16 R16 Z16 Coord3D_C16", "u16be": ">u2 Y16_BE uint16be", "u8": "uint8 |u1 Mono8 BayerGB8 GREY SRGGB8",
		"i8": "Mono8s", "f32le": "float32 <f4", "u64le": "<u8", "u8x3": "RGB8 BGR8Packed", "u16lex3": "RGB12Packed", "mono12px3": "RGB12p",
	} {
		info, layout, err := ParseRawLayout("5x3:" + own)
		if packed := own[0] == 'm'; err != nil || packed != (layout.Packing != "") {
			t.Fatalf("%s gives %+v, %v", own, layout, err)
		}
		for other := range strings.FieldsSeq(others) {
			if i, l, err := ParseRawLayout("5x3:" + other); err != nil || i != info || l != layout {
				t.Errorf("%s gives %+v, %+v, %v; want %s", other, i, l, err, own)
			}
		}
	}
	for _, spec := range []string{"2x2:mipi10", "2x2:mono14packed", "2x2:mono16p", "2x2x2:RGB8", "2x2:mipi10le", "2x2:<f1"} {
		if info, err := ParseRaw(spec); err == nil {
			t.Errorf("ParseRaw takes %s for %+v", spec, info)
		}
	}
}

func TestRawLayoutMustSuitItsFrames(t *testing.T) {
	deep, shallow := gray(6, 2, frame.Uint16), gray(6, 2, frame.Uint8)
	for cause, opt := range map[string]Options{
		"needs Raw":             {RawLayout: RawLayout{Offset: 1}},
		"no packing":            {Raw: &deep, RawLayout: RawLayout{Packing: "mipi11"}},
		"uint16":                {Raw: &shallow, RawLayout: RawLayout{Packing: "mipi10"}},
		"less than a row of 10": {Raw: &deep, RawLayout: RawLayout{Packing: "mipi10", Stride: 9}},
		"stride of -1":          {Raw: &deep, RawLayout: RawLayout{Stride: -1}},
		"offset":                {Raw: &deep, RawLayout: RawLayout{Offset: -1}},
		"frame header":          {Raw: &deep, RawLayout: RawLayout{FrameHeader: 1 << 40}},
	} {
		if _, err := Open(strings.NewReader("data"), opt); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v gives error %v, want %q", opt.RawLayout, err, cause)
		}
	}
}

// rawRoundTrip checks that a file and a pipe give the same parts, and that those
// restore the file.
func rawRoundTrip(t *testing.T, file []byte, info frame.Info, layout RawLayout) *parsed {
	t.Helper()
	opt := Options{Raw: &info, RawLayout: layout}
	p, err := parseWith(bytes.NewReader(file), opt, 1<<30)
	if err != nil {
		t.Fatalf("%+v, %+v, %d bytes: %v", info, layout, len(file), err)
	}
	if piped, err := parseWith(&pipe{rest: file}, opt, 1<<30); err != nil || !reflect.DeepEqual(piped.pieces, p.pieces) {
		t.Fatalf("%+v, %+v, %d bytes: a pipe gives other parts (error %v)", info, layout, len(file), err)
	}
	var back bytes.Buffer
	if err := restoreTo(&back, Raw, p.pieces, 1+len(file)%3); err != nil || !bytes.Equal(back.Bytes(), file) || !p.exact {
		t.Fatalf("%+v, %+v: %.80x restores as %.80x (error %v)", info, layout, file, back.Bytes(), err)
	}
	return p
}

func noisyFrames(r *rand.Rand, info frame.Info, packing string, count int) (frames []frame.Frame) {
	for range count {
		f := frame.Frame{Info: info}
		for range info.Bytes() / 2 {
			f.Pix = binary.LittleEndian.AppendUint16(f.Pix, uint16(r.IntN(1<<rawtest.Bits(packing))))
		}
		frames = append(frames, f)
	}
	return frames
}

func TestRawLayoutsCutAnywhere(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	fillers := []rawtest.Filler{nil, func(int, int, int) byte { return byte(r.Uint32()) }, func(n, y, i int) byte { return byte(100*n + y + i) }}
	for _, k := range rawspec.Packings {
		for i := range 36 {
			info := frame.Info{Width: 1 + i%9, Height: 1 + r.IntN(3), Channels: 1 + r.IntN(5)/2, Type: frame.Uint16}
			layout, padding := RawLayout{Packing: k.Name, Offset: r.Int64N(2) * 3, FrameHeader: r.Int64N(2) * 5}, int64(i/9/2*(i/9*3-5))
			if i >= 9 {
				layout.Stride = rawtest.RowBytes(k.Name, info) + padding
			}
			frames := noisyFrames(r, info, k.Name, 3)
			file := rawtest.File(rawspec.Layout(layout), fillers[r.IntN(3)], frames...)
			period := (int64(len(file)) - layout.Offset) / 3
			for n := int64(1); n <= int64(len(file)); n++ {
				p := rawRoundTrip(t, file[:n], info, layout)
				whole := max(0, n-layout.Offset+padding) / period
				cut, got := whole == 0 || n > layout.Offset+whole*period, p.frames()
				if len(p.warnings) > 0 != cut || int64(len(got)) > whole != cut {
					t.Fatalf("%+v, %+v, %d bytes: %d frames, warnings %q", info, layout, n, len(got), p.warnings)
				}
				for j, f := range got {
					size := len(f.data)
					if int64(j) == whole && k.Bits != 0 {
						size -= size % (2 * k.GroupSamples)
					}
					if !bytes.HasPrefix(frames[j].Pix, f.data[:size]) || (len(f.data) == len(frames[j].Pix)) != (int64(j) < whole) {
						t.Fatalf("%+v, %+v, %d bytes: frame %d is %x, not %x", info, layout, n, j, f.data, frames[j].Pix)
					}
				}
			}
		}
	}
}

func TestRawRowsMayBeReadInAnyPieces(t *testing.T) {
	info, r := gray(101, 7, frame.Uint16), rand.New(rand.NewPCG(5, 6))
	for _, k := range rawspec.Packings {
		for _, stride := range []int64{0, 256} {
			layout, f := RawLayout{Packing: k.Name, Stride: stride}, noisyFrames(r, info, k.Name, 1)[0]
			s, err := Open(bytes.NewReader(rawtest.File(rawspec.Layout(layout), nil, f)), Options{Raw: &info, RawLayout: layout})
			if err != nil {
				t.Fatal(err)
			}
			for part, err := range s.Parts() {
				if err == nil && part.Rows != nil {
					err = iotest.TestReader(part.Rows, f.Pix)
				}
				if err != nil {
					t.Errorf("%+v: %v", layout, err)
				}
			}
		}
	}
}

// These pass the size of a segment, the segments that are remembered, and what is held in memory.
func TestRawLayoutsWithHugePadding(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	sparse := func(n, y, i int) byte {
		if i%4093 > 2 {
			return 0
		}
		return byte(n*n + y + i)
	}
	for _, c := range []struct {
		info   frame.Info
		layout RawLayout
		frames int
	}{
		{gray(701, 800, frame.Uint16), RawLayout{Packing: "mono10packed"}, 3},
		{gray(5, 3, frame.Uint16), RawLayout{Packing: "mipi14", Stride: 700_001, Offset: 1_100_000, FrameHeader: 300_000}, 4},
		{gray(5, 4, frame.Uint16), RawLayout{Packing: "mono10packed", Stride: 11 << 20}, 1},
	} {
		frames := noisyFrames(r, c.info, c.layout.Packing, c.frames)
		file := rawtest.File(rawspec.Layout(c.layout), sparse, frames...)
		for i, f := range rawRoundTrip(t, file, c.info, c.layout).frames() {
			if !bytes.Equal(f.data, frames[i].Pix) {
				t.Errorf("%+v: frame %d is wrong", c.layout, i)
			}
		}
		rawRoundTrip(t, file[:len(file)*2/3], c.info, c.layout)
	}
}

func FuzzRawLayout(f *testing.F) {
	for packing := range uint8(len(rawspec.Packings)) {
		f.Add([]byte("some frames, with bytes between and around them"), packing, uint8(2), uint8(1), packing%3*5, packing%2, packing%4, []byte{4, 0, 11, 0, 1, 7})
	}
	f.Fuzz(func(t *testing.T, file []byte, packing, width, height, stride, offset, header uint8, extra []byte) {
		info := gray(1+int(width), 1+int(height), frame.Uint16)
		layout := RawLayout{rawspec.Packings[int(packing)%len(rawspec.Packings)].Name, int64(stride), int64(offset), int64(header)}
		if _, err := rawspec.Layout(layout).Resolve(info); err != nil || len(file) == 0 {
			return
		}
		// The restorer gets the parts once more, with a stray one among them.
		pieces := rawRoundTrip(t, file, info, layout).pieces
		pieces = slices.Insert(pieces, int(packing)/16%len(pieces), piece{data: extra})
		if err := restoreTo(&smallDisk{1 << 20}, Raw, pieces, 2); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}
