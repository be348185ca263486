package formats

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/jpegtest"
	"github.com/rmimg/rmimg/internal/tifftest"
)

func TestTIFFSpecimensAreReplayedAndPatched(t *testing.T) {
	for _, s := range tifftest.Specimens() {
		t.Run(s.Name, func(t *testing.T) {
			p := exactTIFF(t, s.Bytes)
			if got := p.frames()[0]; got.info != s.Frame.Info || !bytes.Equal(got.data, s.Frame.Pix) {
				t.Errorf("another frame, of %+v", got.info)
			}
			holdsTile := s.Name == "deflate-unfinished.tif"
			if size := skeletonSize(p); size > 400 != holdsTile {
				t.Errorf("the skeleton holds %d bytes", size)
			}
			wantPatched(t, s.Bytes, 10)
		})
	}
}

// jpegPage returns a file whose blocks are JPEGs like j, of whatever height they need.
func jpegPage(bigEndian bool, f piece, s storage, j jpegtest.JPEG, more ...tag) []byte {
	b := newTIFF(bigEndian, false)
	size := f.info.Type.Size()
	s.after = func(block []byte) []byte {
		var samples []uint16
		for p := range slices.Chunk(block, size) {
			first, last := uint16(p[0]), uint16(p[size-1])
			if !bigEndian {
				first, last = last, first
			}
			samples = append(samples, first<<(8*size-8)|last)
		}
		j.Height = len(samples) / j.Width / j.Components
		return j.Encode(samples)
	}
	return b.chain(b.blocks(f, s), append(more, b.short(259, 7))...).bytes
}

func TestTIFFLosslessJPEGOfEveryKind(t *testing.T) {
	for seed := range uint64(60) {
		rng := seeded(seed)
		info := frame.Info{Width: 1 + rng.IntN(40), Height: 1 + rng.IntN(40), Channels: 1 + rng.IntN(4)}
		info.Type = []frame.Type{frame.Uint8, frame.Uint16, frame.Int16}[rng.IntN(3)]
		s := storage{lines: 16, planar: rng.IntN(2) == 0, stale: rng.IntN(2) == 0}
		j := jpegtest.JPEG{Width: info.Width, Components: info.Channels, Bits: 8 * info.Type.Size(), Predictor: 1 + rng.IntN(7), RestartRows: rng.IntN(3)}
		if rng.IntN(2) == 0 {
			s.tileWidth = 16
			j.Width = 16
		}
		if s.planar {
			j.Components = 1
		}
		f := noise(rng, info)
		file := jpegPage(rng.IntN(2) == 0, f, s, j)
		if !bytes.Equal(values(exactTIFF(t, file).frames()), f.data) {
			t.Errorf("seed %d: wrong samples", seed)
		}
		if p, _ := roundTrip(t, file); !p.exact {
			t.Errorf("seed %d: not exact unless that is asked for", seed)
		}
	}
}

func TestTIFFLosslessJPEGOddities(t *testing.T) {
	b := newTIFF(false, false)
	f := noise(seeded(1), gray(20, 20, frame.Uint16))
	j := jpegtest.JPEG{Width: 20, Components: 1, Bits: 16, Predictor: 1}

	deeper := jpegPage(false, f, storage{}, j, b.short(258, 14))
	if !bytes.Equal(values(exactTIFF(t, deeper).frames()), f.data) {
		t.Error("a JPEG with more bits than its tags state gives other samples")
	}
	filled := jpegPage(false, f, storage{lines: 16, before: func(p []byte) []byte { return append(p, make([]byte, 640-len(p))...) }}, j)
	if !bytes.Equal(values(exactTIFF(t, filled).frames()), f.data) {
		t.Error("a last strip of the full height gives other samples")
	}
	sound := jpegPage(false, f, storage{}, j)
	for _, c := range []struct {
		file  []byte
		kind  error
		cause string
	}{
		{bytes.Replace(sound, []byte{0xff, 0xc3}, []byte{0xff, 0xc0}, 1), frame.ErrUnsupported, "JPEG compression"},
		{jpegPage(false, f, storage{}, j, b.long(256, 21)), frame.ErrUnsupported, "in a TIFF strip or tile of 21×20×1"},
		{jpegPage(false, f, storage{}, j, b.short(258, 8)), frame.ErrUnsupported, "16 bits"},
		{jpegPage(false, f, storage{}, j, b.long(279, 300)), frame.ErrDamaged, "ends before"},
	} {
		_, err := parse(c.file)
		wantError(t, err, c.kind, c.cause)
	}
}
