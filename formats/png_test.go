package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image/png"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func be32(values ...int) (p []byte) {
	for _, v := range values {
		p = binary.BigEndian.AppendUint32(p, uint32(v))
	}
	return p
}

func chunk(name string, data ...[]byte) []byte {
	body := append([]byte(name), slices.Concat(data...)...)
	return slices.Concat(be32(len(body)-4), body, binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(body)))
}

func pngFile(chunks ...[]byte) []byte {
	return slices.Concat([]byte("\x89PNG\r\n\x1a\n"), slices.Concat(chunks...), chunk("IEND"))
}

func ihdr(width, height int, depth, colour, interlace byte) []byte {
	return chunk("IHDR", be32(width, height), []byte{depth, colour, 0, 0, interlace})
}

// imageData filters and compresses a frame as the specification describes, with
// a filter drawn for each row.
func imageData(rng *rand.Rand, f piece, interlace byte) []byte {
	pattern := []string{"11111111"}
	if interlace == 1 {
		pattern = strings.Fields("16462646 77777777 56565656 77777777 36463646 77777777 56565656 77777777")
	}
	step := f.info.PixelBytes()
	var rows [][]byte
	for pass := byte('1'); pass <= '7'; pass++ {
		var above []byte
		for y := range f.info.Height {
			var row []byte
			for x := range f.info.Width {
				if pattern[y%len(pattern)][x%8] == pass {
					row = append(row, f.data[(y*f.info.Width+x)*step:][:step]...)
				}
			}
			if depth := f.info.Bits; depth != 0 {
				packed := make([]byte, (len(row)*depth+7)/8)
				for i, v := range row {
					packed[i*depth/8] |= v << (8 - depth - i*depth%8)
				}
				row = packed
			}
			if len(row) > 0 {
				rows, above = append(rows, filterRow(byte(rng.IntN(5)), row, above, step)), row
			}
		}
	}
	return compress(rows, storage{compression: withDeflate})
}

func filterRow(kind byte, row, above []byte, step int) []byte {
	at := func(p []byte, i int) int {
		if i < 0 || p == nil {
			return 0
		}
		return int(p[i])
	}
	out := []byte{kind}
	for i, v := range row {
		a, b, c := at(row, i-step), at(above, i), at(above, i-step)
		paeth := slices.MinFunc([]int{a, b, c}, func(x, y int) int { return (a+b-c-x)*(a+b-c-x) - (a+b-c-y)*(a+b-c-y) })
		out = append(out, v-byte([]int{0, a, b, (a + b) / 2, paeth}[kind]))
	}
	return out
}

func TestPNGOfEveryKind(t *testing.T) {
	rng := seeded(1)
	for colour, depths := range [][]byte{0: {1, 2, 4, 8, 16}, 2: {8, 16}, 3: {1, 2, 4, 8}, 4: {8, 16}, 6: {8, 16}} {
		for _, depth := range depths {
			for i := range 8 {
				info := frame.Info{Width: 1 + rng.IntN(3+5*i), Height: 1 + rng.IntN(3+5*i), Channels: []int{1, 0, 3, 1, 2, 0, 4}[colour], Type: frame.Uint8, Bits: int(depth % 8)}
				if depth == 16 {
					info.Type = frame.Uint16
				}
				f, interlace := noise(rng, info), byte(i%2)
				t.Run(fmt.Sprint(colour, depth, i), func(t *testing.T) {
					head := ihdr(info.Width, info.Height, depth, byte(colour), interlace)
					if colour == 3 {
						head = append(head, chunk("PLTE", noise(rng, gray(3, 1<<depth, frame.Uint8)).data)...)
					}
					data := imageData(rng, f, interlace)
					file := pngFile(head, chunk("IDAT", data[:3]), chunk("IDAT"), chunk("IDAT", data[3:]))
					replayed(t, file)
					p, back := roundTrip(t, file)
					if !bytes.Equal(values(p.frames()), f.data) {
						t.Error("wrong samples")
					}
					want, _ := png.Decode(bytes.NewReader(file))
					if got, err := png.Decode(bytes.NewReader(back)); err != nil || !reflect.DeepEqual(got, want) {
						t.Errorf("image/png reads the restored file differently (error %v)", err)
					}
				})
			}
		}
	}
}

func TestPNGKeepsEveryChunk(t *testing.T) {
	data := chunk("IDAT", imageData(seeded(1), noise(seeded(1), gray(5, 4, frame.Uint8)), 0))
	before := slices.Concat(ihdr(5, 4, 8, 0, 0), chunk("tEXt", []byte("Title\x00x")), chunk("prVt", make([]byte, frame.MaxExtra+5)), chunk("emPt"))
	after := slices.Concat(chunk("tIME", []byte("1234567")), chunk("IEND"), []byte("after the end"))
	_, back := roundTrip(t, slices.Concat([]byte("\x89PNG\r\n\x1a\n"), before, data, after))
	if !bytes.HasPrefix(back[8:], before) || !bytes.HasSuffix(back, after) {
		t.Error("the chunks have changed")
	}
}

func animatedPNG() (file []byte, frames []piece) {
	rng := seeded(1)
	frames = []piece{noise(rng, gray(9, 7, frame.Uint8)), noise(rng, gray(4, 3, frame.Uint8)), noise(rng, gray(9, 1, frame.Uint8))}
	control := func(n, width, height int) []byte {
		return chunk("fcTL", be32(n, width, height, 0, 0, 0x10002), []byte{0, 0})
	}
	second := imageData(rng, frames[1], 0)
	return pngFile(ihdr(9, 7, 8, 0, 0), chunk("acTL", be32(3, 0)),
		control(0, 9, 7), chunk("IDAT", imageData(rng, frames[0], 0)),
		control(1, 4, 3), chunk("fdAT", be32(2), second[:5]), chunk("fdAT", be32(3), second[5:]),
		control(4, 9, 1), chunk("fdAT", be32(5), imageData(rng, frames[2], 0))), frames
}

func TestAnimatedPNG(t *testing.T) {
	file, want := animatedPNG()
	if p, _ := roundTrip(t, file); !reflect.DeepEqual(p.frames(), want) {
		t.Error("wrong frames")
	}
}

func TestPNGRefusals(t *testing.T) {
	data := imageData(seeded(1), noise(seeded(1), gray(5, 4, frame.Uint8)), 0)
	head, idat := ihdr(5, 4, 8, 0, 0), chunk("IDAT", data)
	spoil := func(p []byte) []byte { return append(bytes.Clone(p[:len(p)-1]), ^p[len(p)-1]) }
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{bytes.Replace(pngFile(head, idat), []byte("\r\n"), []byte("\n"), 1), frame.ErrDamaged, "text mode"},
		{pngFile(head, spoil(idat)), frame.ErrDamaged, "IDAT fails its CRC"},
		{pngFile(head, spoil(chunk("tEXt")), idat), frame.ErrDamaged, "tEXt fails its CRC"},
		{pngFile(head, chunk("IDAT", []byte{0x79}, data[1:])), frame.ErrDamaged, "invalid header"},
		{pngFile(head), frame.ErrDamaged, "no image data"},
		{pngFile(idat), frame.ErrDamaged, "IHDR"},
		{pngFile(head, idat, chunk("tEXt"), idat), frame.ErrDamaged, "out of place"},
		{pngFile(head, chunk("ABCD"), idat), frame.ErrUnsupported, "critical PNG chunk ABCD"},
		{pngFile(ihdr(5, 5, 8, 0, 0), idat), frame.ErrDamaged, "truncated"},
		{pngFile(ihdr(5, 4, 8, 3, 0), idat), frame.ErrDamaged, "PLTE"},
		{pngFile(ihdr(5, 4, 4, 2, 0), idat), frame.ErrDamaged, "bit depth 4"},
		{pngFile(ihdr(60000, 60000, 8, 0, 1), idat), frame.ErrDamaged, "60000×60000"},
		{pngFile(ihdr(1<<30, 1, 16, 6, 0), idat), frame.ErrTooLarge, "a row"},
		{pngFile(ihdr(1, 1, 8, 0, 0), chunk("IDAT", compress([][]byte{{5, 0}}, storage{compression: withDeflate}))), frame.ErrDamaged, "filter type 5"},
	} {
		for _, exact := range []bool{false, true} {
			_, err := parseWith(bytes.NewReader(c.file), Options{Exact: exact}, 1<<30)
			wantError(t, err, c.kind, c.cause)
		}
	}
}
