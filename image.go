package rmimg

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/memory"
)

func init() { image.RegisterFormat("rmimg", container.Magic, Decode, DecodeConfig) }

// Encode writes m as a .rmimg file of one frame. Gray, Gray16, RGBA, RGBA64,
// NRGBA and NRGBA64 images keep their samples. Any other keeps its colours, as
// an RGBA64 image would.
func Encode(w io.Writer, m image.Image, opt Options) error {
	f := Frame{Info: Info{Width: m.Bounds().Dx(), Height: m.Bounds().Dy(), Channels: 4, Type: frame.Uint8}}
	f.BigEndian = true
	switch m := m.(type) {
	case *image.Gray:
		f.Pix, f.Stride = m.Pix, m.Stride
		f.Channels = 1
	case *image.Gray16:
		f.Pix, f.Stride = m.Pix, m.Stride
		f.Channels = 1
		f.Type = frame.Uint16
	case *image.NRGBA:
		f.Pix, f.Stride = m.Pix, m.Stride
	case *image.NRGBA64:
		f.Pix, f.Stride = m.Pix, m.Stride
		f.Type = frame.Uint16
	case *image.RGBA:
		f.Pix, f.Stride = m.Pix, m.Stride
		f.Meaning = frame.Premultiplied
	case *image.RGBA64:
		f.Pix, f.Stride = m.Pix, m.Stride
		f.Type = frame.Uint16
		f.Meaning = frame.Premultiplied
	default:
		f.Type = frame.Uint16
		if err := f.Info.Check(); err != nil {
			return err
		}
		wide := image.NewRGBA64(m.Bounds())
		draw.Draw(wide, wide.Rect, m, wide.Rect.Min, draw.Src)
		return Encode(w, wide, opt)
	}
	encoder := encoders.Get().(*Encoder)
	defer encoders.Put(encoder)
	encoder.Options = opt
	file, err := encoder.Append(nil, f)
	if err == nil {
		_, err = w.Write(file)
	}
	return err
}

// Decode returns the first frame of a .rmimg file, which must have one to four
// channels of unsigned 8- or 16-bit samples. The samples are as stored: not
// scaled to fill their type, inverted or looked up in a palette. An image that
// needs more memory than SetMaxMemory allows is an ErrTooLarge.
func Decode(r io.Reader) (image.Image, error) {
	var first firstImage
	r, room, err := admit(r)
	if err != nil {
		return nil, err
	}
	first.pix.Grow(room)
	bigEndian := func(Info) frame.Encoding { return frame.Encoding{BigEndian: true} }
	if err := decodeAll(r, container.Output{Sink: &first, Encoding: bigEndian}, 0); err != nil && err != errEnough {
		return nil, err
	}
	if first.pix.Len() == 0 || int64(first.pix.Len()) != first.info.Bytes() {
		return nil, frame.Unsupported("the file holds no whole frame")
	}
	return imageOf(first.info, first.pix.Bytes()), nil
}

// admit checks the image that r starts with against the limit on memory. It
// returns a reader of the same bytes, and the room to set aside for the samples.
func admit(r io.Reader) (again io.Reader, room int, err error) {
	var seen bytes.Buffer
	info, err := container.PeekFrame(io.TeeReader(r, &seen))
	if err == nil {
		err = checkImage(info)
	}
	if err != nil {
		return nil, 0, err
	}
	need := info.Bytes()
	if info.Channels == 2 || info.Channels == 3 { // they are widened to four
		need += need / int64(info.Channels) * 4
	}
	// A frame takes some room in the file even if it is blank. Reading that far before
	// any memory is set aside exposes a false size. The default limit on memory grows
	// with the file, so a large frame needs more of the file to be read.
	const bestRatio = 2048 // of 8- and 16-bit samples, which are all that checkImage allows
	var limit memory.Limit
	ahead := info.Bytes() / bestRatio
	if need > limit.Bytes(0) {
		ahead = need / memory.Ratio
	}
	if need <= limit.Bytes(ahead) {
		if _, err := io.CopyN(&seen, r, ahead); err != nil && err != io.EOF {
			return nil, 0, err
		}
	}
	size := int64(seen.Len())
	return io.MultiReader(&seen, r), int(min(info.Bytes(), bestRatio*size)), limit.Check(need, size)
}

// DecodeConfig returns the size and colour model of what Decode would. It reads
// no samples.
func DecodeConfig(r io.Reader) (image.Config, error) {
	info, err := container.PeekFrame(r)
	if err == nil {
		err = checkImage(info)
	}
	if err != nil {
		return image.Config{}, err
	}
	return image.Config{ColorModel: modelOf(info), Width: info.Width, Height: info.Height}, nil
}

func checkImage(info Info) error {
	if info.Type != frame.Uint8 && info.Type != frame.Uint16 || info.Channels > 4 {
		return frame.Unsupported("no image.Image holds %d channels of %v; use a Decoder", info.Channels, info.Type)
	}
	return nil
}

func modelOf(info Info) color.Model {
	info.Width, info.Height = 0, 0
	return imageOf(info, nil).ColorModel()
}

// firstImage is a sink that stops after one frame.
type firstImage struct {
	info Info
	pix  bytes.Buffer
}

var errEnough = errors.New("no more parts are wanted")

func (f *firstImage) Extra([]byte) error { return nil }

func (f *firstImage) Frame(info Info) error {
	if f.info.Width != 0 {
		return errEnough
	}
	f.info = info
	return checkImage(info)
}

func (f *firstImage) Rows(p []byte) error {
	f.pix.Write(p)
	return nil
}

// imageOf wraps big-endian samples in an image.
func imageOf(info Info, pix []byte) image.Image {
	size := info.Type.Size()
	bounds := image.Rect(0, 0, info.Width, info.Height)
	switch {
	case info.Channels == 1 && size == 1:
		return &image.Gray{Pix: pix, Stride: info.Width, Rect: bounds}
	case info.Channels == 1:
		return &image.Gray16{Pix: pix, Stride: 2 * info.Width, Rect: bounds}
	case info.Channels < 4:
		pix = fourChannels(pix, info.Channels, size)
	}
	stride := 4 * size * info.Width
	premultiplied := info.Channels == 3 || info.Meaning == frame.Premultiplied
	switch {
	case premultiplied && size == 1:
		return &image.RGBA{Pix: pix, Stride: stride, Rect: bounds}
	case premultiplied:
		return &image.RGBA64{Pix: pix, Stride: stride, Rect: bounds}
	case size == 1:
		return &image.NRGBA{Pix: pix, Stride: stride, Rect: bounds}
	}
	return &image.NRGBA64{Pix: pix, Stride: stride, Rect: bounds}
}

// fourChannels widens gray and alpha, or RGB, to RGBA.
func fourChannels(pix []byte, channels, size int) []byte {
	out := make([]byte, 0, len(pix)/channels*4)
	for ; len(pix) > 0; pix = pix[channels*size:] {
		if channels == 2 {
			out = append(append(append(out, pix[:size]...), pix[:size]...), pix[:2*size]...)
		} else {
			out = append(append(out, pix[:3*size]...), "\xFF\xFF"[:size]...)
		}
	}
	return out
}
