package rmimg_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/kept"
)

const pieceSize = 256 << 10

func zeroed(data []byte, at, n int) []byte {
	data = bytes.Clone(data)
	clear(data[at:][:n])
	return data
}

func faultsOf(t *testing.T, packed []byte) []rmimg.Damage {
	t.Helper()
	damage, err := rmimg.Verify(bytes.NewReader(packed), int64(len(packed)), 0)
	must(t, err)
	return damage
}

func salvage(packed []byte, fill bool) ([]byte, rmimg.Recovery, error) {
	var out bytes.Buffer
	report, err := rmimg.Recover(&out, bytes.NewReader(packed), int64(len(packed)), rmimg.RecoverOptions{Fill: fill})
	return out.Bytes(), report, err
}

func TestKeptFilesWithAllTheirBytesRecoverExactly(t *testing.T) {
	files := keptSources(t)
	for _, data := range [][]byte{nil, noise(100), noise(2*pieceSize + 1)} {
		files[&source{name: "other", data: data}] = compress(t, data, rmimg.CompressOptions{All: true})
	}
	for s, packed := range files {
		if damage := faultsOf(t, packed); len(damage) > 0 {
			t.Errorf("%s: %v", s.name, damage)
		}
		harmed := map[string][]byte{"sound": packed, "flipped": flipped(packed, len(packed)/2)}
		if len(s.data) > 0 {
			harmed["without a tail"] = packed[:len(packed)-13]
		}
		if len(s.data) > pieceSize && s.frames > 0 {
			harmed["without a header and a description"] = zeroed(packed, 0, 30)
		}
		for how, bad := range harmed {
			out, report, err := salvage(bad, false)
			if err != nil || compare(out, s.data) != nil || len(report.Kept) != s.frames || (len(report.Damage) == 0) != (how == "sound") {
				t.Errorf("%s, %s: %d frames, %v, error %v", s.name, how, len(report.Kept), report.Damage, err)
			}
		}
	}
}

func TestDamageToAKeptImageCostsOnlyTheFramesInIt(t *testing.T) {
	info, data, packed := noisyStack(t)
	size := int(info.Bytes())
	for name, c := range map[string]struct {
		bad      []byte
		from, to int // the bytes of the source that are lost
	}{
		"a hole":    {zeroed(packed, 5*pieceSize+5000, 100), 5 * pieceSize, 6 * pieceSize},
		"the start": {zeroed(packed, 0, 4096), 0, pieceSize},
		"a cut":     {packed[:9*pieceSize+5000], 9 * pieceSize, len(data)},
	} {
		if got := fmt.Sprint(faultsOf(t, c.bad)); !strings.Contains(got, fmt.Sprintf("bytes %d to %d of the source", c.from, c.to-1)) {
			t.Errorf("%s: %s", name, got)
		}
		var whole []int
		var want []byte
		for i, samples := range slices.Collect(slices.Chunk(data, size)) {
			if (i+1)*size <= c.from || i*size >= c.to {
				whole = append(whole, i)
				want = append(want, samples...)
			}
		}
		out, report, err := salvage(c.bad, false)
		must(t, err)
		if !slices.Equal(report.Kept, whole) || !open(t, out).Header.Lossy || !bytes.Equal(decompress(t, out, rmimg.DecompressOptions{}), want) {
			t.Errorf("%s: kept %v", name, report.Kept)
		}

		want = zeroed(data, c.from, c.to-c.from)
		if name == "a cut" {
			want = data[:c.from]
		}
		out, report, err = salvage(c.bad, true)
		must(t, err)
		unfilled := slices.DeleteFunc(slices.Clone(report.Kept), func(i int) bool { return slices.Contains(report.Filled, i) })
		if len(report.Kept) != len(want)/size || open(t, out).Len() != len(report.Kept) || !slices.Equal(unfilled, whole) ||
			!bytes.Equal(decompress(t, out, rmimg.DecompressOptions{}), want) {
			t.Errorf("%s: kept %v and filled %v", name, report.Kept, report.Filled)
		}
	}
}

func TestFillKeepsEverySoundPieceInItsPlace(t *testing.T) {
	picture := pngOf(t, rmimg.Frame{Info: rmimg.Info{Width: 1200, Height: 1000, Channels: 1, Type: 1}, Pix: noise(1_200_000)})
	for kind, data := range map[string][]byte{
		"a PNG":    picture,
		"no image": noise(1_200_000),
		"a Netpbm": slices.Concat([]byte("P5 1200 1000 255\n"), noise(1_200_000), []byte("P2 1 1 9  1")),
	} {
		packed := compress(t, data, rmimg.CompressOptions{Exact: true, All: true})
		piece := func(i int) rmimg.ByteRange {
			return rmimg.ByteRange{Offset: int64(i * pieceSize), Size: int64(min(pieceSize, len(data)-i*pieceSize))}
		}
		for name, c := range map[string]struct {
			bad    []byte
			size   int
			filled []rmimg.ByteRange
		}{
			"a sector":         {zeroed(packed, 400_000, 512), len(data), []rmimg.ByteRange{piece(1)}},
			"the start":        {zeroed(packed, 0, 4096), len(data), []rmimg.ByteRange{piece(0)}},
			"two sectors":      {zeroed(zeroed(packed, 600_000, 512), 1_100_000, 512), len(data), []rmimg.ByteRange{piece(2), piece(4)}},
			"a cut":            {packed[:600_000], 2 * pieceSize, nil},
			"a sector and cut": {zeroed(packed, 400_000, 512)[:900_000], 3 * pieceSize, []rmimg.ByteRange{piece(1)}},
		} {
			out, report, err := salvage(c.bad, true)
			must(t, err)
			want := bytes.Clone(data[:c.size])
			for _, r := range c.filled {
				clear(want[r.Offset:][:r.Size])
			}
			if !slices.Equal(report.FilledBytes, c.filled) || !bytes.Equal(decompress(t, out, rmimg.DecompressOptions{}), want) {
				t.Errorf("%s, %s: other bytes come back, or the report is wrong: %+v", kind, name, report)
			}
			if r := open(t, out); !r.Header.Lossy || r.Trailer.Exact || r.Len() != len(report.Kept) || len(faultsOf(t, out)) > 0 {
				t.Errorf("%s, %s: the new file is not sound, or does not admit its loss", kind, name)
			}
			if again, _, err := salvage(out, false); err != nil || !bytes.Equal(again, out) {
				t.Errorf("%s, %s: recovering the new file changes it (error %v)", kind, name, err)
			}
			if out, _, err := salvage(c.bad, false); kind != "a Netpbm" && (!errors.Is(err, container.ErrNothingWhole) || len(out) > 0) {
				t.Errorf("%s, %s, without Fill: %d bytes, error %v", kind, name, len(out), err)
			}
			for _, opt := range []rmimg.DecompressOptions{{}, {Format: "raw"}, {Format: "tiff"}} {
				err := rmimg.Decompress(io.Discard, bytes.NewReader(c.bad), opt)
				if hasFrames := kind != "no image"; (hasFrames || opt.Format == "") && !errors.Is(err, rmimg.ErrDamaged) {
					t.Errorf("%s, %s: decompressing to %q gives %v", kind, name, opt.Format, err)
				}
			}
		}
	}
}

func TestFillNeedsASoundPiece(t *testing.T) {
	packed := compress(t, noise(9000), rmimg.CompressOptions{All: true})
	if out, _, err := salvage(zeroed(packed, 4096, 512), true); !errors.Is(err, container.ErrNothingWhole) || len(out) > 0 {
		t.Errorf("%d bytes, error %v", len(out), err)
	}
}

func TestALostDescriptionCostsNothing(t *testing.T) {
	packed := compress(t, endlessPNG(t), rmimg.CompressOptions{Exact: true})
	out, report, err := salvage(zeroed(packed, 16, 10), false)
	if err != nil || len(report.Damage) == 0 || !bytes.Equal(out, packed) {
		t.Errorf("%+v, error %v", report, err)
	}
}

// Each file holds the description of one image and the bytes of another, as if its
// writer had read those differently.
func TestAKeptFileIsSoundWhateverTheParsersSay(t *testing.T) {
	const described = "P5 2 2 255\nabcdP5 2 2 255\nefgh"
	d, err := kept.Describe(io.NewSectionReader(strings.NewReader(described), 0, int64(len(described))), formats.Options{})
	must(t, err)
	for name, text := range map[string]string{
		"another shape": "P5 4 1 255\nabcdP5 4 1 255\nefgh",
		"fewer frames":  "P5 2 2 255\nabcd               ",
		"refused":       "P5 0 2 255\nabcdP5 2 2 255\nefgh",
		"no image":      "Q5 2 2 255\nabcdP5 2 2 255\nefgh",
	} {
		data := []byte(text)
		var file bytes.Buffer
		header := container.Header{Source: uint8(formats.PNM), Kept: true}
		trailer := func() container.Trailer { return container.Trailer{SourceBytes: d.Size, Exact: true} }
		must(t, new(rmimg.Encoder).Encode(&file, header, kept.Parts(bytes.NewReader(data), d), trailer))
		packed := file.Bytes()

		if damage := faultsOf(t, packed); len(damage) > 0 {
			t.Errorf("%s: Verify gives %v", name, damage)
		}
		if !bytes.Equal(decompress(t, packed, rmimg.DecompressOptions{}), data) || compare(packed, data) != nil {
			t.Errorf("%s: it does not come back", name)
		}
		if out, _, err := salvage(flipped(packed, len(packed)/2), false); err != nil || !bytes.Equal(out, packed) {
			t.Errorf("%s: it is not mended (error %v)", name, err)
		}
		_, err := new(rmimg.Decoder).DecodeFrames(nil, packed)
		for _, err := range []error{
			err,
			rmimg.Decompress(io.Discard, bytes.NewReader(packed), rmimg.DecompressOptions{Format: "raw"}),
			rmimg.Decompress(io.Discard, bytes.NewReader(packed), rmimg.DecompressOptions{Format: "tiff"}),
		} {
			if !errors.Is(err, rmimg.ErrUnsupported) || errors.Is(err, rmimg.ErrDamaged) {
				t.Errorf("%s: reading frames gives %v", name, err)
			}
		}
	}
}
