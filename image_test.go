package rmimg_test

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/color/palette"
	"io"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

type croppable interface {
	image.Image
	SubImage(image.Rectangle) image.Image
}

// keptTypes is how many of randomImages come back as their own type.
const keptTypes = 6

func randomImages() []croppable {
	r, noise := image.Rect(-3, 5, 67, 14), rand.NewChaCha8([32]byte{})
	gray, gray16, rgba, rgba64 := image.NewGray(r), image.NewGray16(r), image.NewRGBA(r), image.NewRGBA64(r)
	nrgba, nrgba64, alpha, cmyk := image.NewNRGBA(r), image.NewNRGBA64(r), image.NewAlpha16(r), image.NewCMYK(r)
	paletted, video := image.NewPaletted(r, palette.Plan9), image.NewYCbCr(r, image.YCbCrSubsampleRatio444)
	for _, pix := range [][]byte{gray.Pix, gray16.Pix, rgba.Pix, rgba64.Pix, nrgba.Pix, nrgba64.Pix, alpha.Pix, cmyk.Pix, paletted.Pix, video.Y, video.Cb} {
		noise.Read(pix)
	}
	return []croppable{gray, gray16, rgba, rgba64, nrgba, nrgba64, alpha, cmyk, paletted, video}
}

func TestImagesRoundTripThroughTheRegistry(t *testing.T) {
	for i, whole := range randomImages() {
		for _, m := range []image.Image{whole, whole.SubImage(image.Rect(2, 7, 30, 12)), whole.SubImage(image.Rect(66, 13, 67, 14))} {
			var packed bytes.Buffer
			must(t, rmimg.Encode(&packed, m, rmimg.Options{}))
			config, format, err := image.DecodeConfig(bytes.NewReader(packed.Bytes()))
			must(t, err)
			got, _, err := image.Decode(&packed)
			must(t, err)
			size, model := m.Bounds().Size(), color.RGBA64Model
			if i < keptTypes {
				model = m.ColorModel()
			}
			if want := (image.Config{ColorModel: model, Width: size.X, Height: size.Y}); format != "rmimg" || config != want {
				t.Errorf("%T: format %q and %+v, want %+v", m, format, config, want)
			}
			if got.Bounds() != (image.Rectangle{Max: size}) || got.ColorModel() != model {
				t.Fatalf("%T of %v comes back as %T of %v", m, m.Bounds(), got, got.Bounds())
			}
			for p := range size.X * size.Y {
				x, y := p%size.X, p/size.X
				if want := model.Convert(m.At(m.Bounds().Min.X+x, m.Bounds().Min.Y+y)); got.At(x, y) != want {
					t.Fatalf("%T of %v: %v at %d,%d, want %v", m, m.Bounds(), got.At(x, y), x, y, want)
				}
			}
		}
	}
}

func TestDecodeGivesTheFirstFrameInEachLayout(t *testing.T) {
	for _, c := range []struct {
		channels int
		kind     frame.Type
		want     color.Color
	}{
		{1, frame.Uint8, color.Gray{1}},
		{2, frame.Uint8, color.NRGBA{1, 1, 1, 2}},
		{3, frame.Uint8, color.RGBA{1, 2, 3, 255}},
		{4, frame.Uint8, color.NRGBA{1, 2, 3, 4}},
		{1, frame.Uint16, color.Gray16{0x201}},
		{2, frame.Uint16, color.NRGBA64{0x201, 0x201, 0x201, 0x403}},
		{3, frame.Uint16, color.RGBA64{0x201, 0x403, 0x605, 0xFFFF}},
		{4, frame.Uint16, color.NRGBA64{0x201, 0x403, 0x605, 0x807}},
	} {
		f := rmimg.Frame{Info: rmimg.Info{Width: 2, Height: 2, Channels: c.channels, Type: c.kind}}
		f.Pix = append(make([]byte, 3*f.PixelBytes()), 1, 2, 3, 4, 5, 6, 7, 8)
		m, err := rmimg.Decode(bytes.NewReader(encode(t, f, testimages.Frame("calibrated", 3, 3, 1))))
		must(t, err)
		if got := m.At(1, 1); got != c.want {
			t.Errorf("%d channels of %v: got %#v, want %#v", c.channels, c.kind, got, c.want)
		}
	}
}

func TestDecodePassesOverMetadata(t *testing.T) {
	f := gray(1)
	want := &image.Gray{Pix: f.Pix, Stride: f.Width, Rect: image.Rect(0, 0, f.Width, f.Height)}
	for _, s := range smallSources(t) {
		if s.name == "plain.pgm" {
			continue
		}
		if got, err := rmimg.Decode(bytes.NewReader(s.packed(t))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives another image (%v)", s.name, err)
		}
	}
}

func TestDecodeConfigReadsNoSamples(t *testing.T) {
	packed := compress(t, pgm(testimages.Frame("white-noise", 300, 200, 1)), rmimg.CompressOptions{})
	if config, err := rmimg.DecodeConfig(bytes.NewReader(packed[:200])); err != nil || config.Width != 300 || config.Height != 200 {
		t.Errorf("got %+v, %v", config, err)
	}
}

func TestWhatNoImageHoldsIsRefused(t *testing.T) {
	f := gray(1)
	five := rmimg.Frame{Info: rmimg.Info{Width: 1, Height: 1, Channels: 5, Type: frame.Uint8}, Pix: f.Pix}
	for name, packed := range map[string][]byte{
		"no frame":      encode(t),
		"signed":        encode(t, testimages.Frame("tomograph", 3, 3, 1)),
		"floats":        encode(t, testimages.Frame("calibrated", 3, 3, 1)),
		"five channels": encode(t, five),
	} {
		_, err := rmimg.Decode(bytes.NewReader(packed))
		_, configErr := rmimg.DecodeConfig(bytes.NewReader(packed))
		if !errors.Is(err, rmimg.ErrUnsupported) || !errors.Is(configErr, rmimg.ErrUnsupported) {
			t.Errorf("%s: got %v and %v", name, err, configErr)
		}
	}
	if _, err := rmimg.Decode(bytes.NewReader(compress(t, f.Pix[:50], rmimg.CompressOptions{Raw: &f.Info}))); !errors.Is(err, rmimg.ErrUnsupported) {
		t.Errorf("a cut frame: got %v", err)
	}
	if err := rmimg.Encode(io.Discard, image.NewGray(image.Rect(0, 0, 0, 5)), rmimg.Options{}); !errors.Is(err, rmimg.ErrUnsupported) {
		t.Errorf("an empty image: got %v", err)
	}
	if err := rmimg.Encode(io.Discard, image.Black, rmimg.Options{}); !errors.Is(err, rmimg.ErrTooLarge) {
		t.Errorf("an endless image: got %v", err)
	}
}
