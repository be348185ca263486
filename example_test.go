package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"log"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

// A capture loop that reuses its encoder, its decoder and all its buffers.
func Example_frames() {
	info := rmimg.Info{Width: 640, Height: 480, Channels: 1, Type: frame.Uint16}
	captured := rmimg.Frame{Info: info, Pix: make([]byte, info.Bytes())}
	decoded := []rmimg.Frame{{Info: info, Pix: make([]byte, info.Bytes())}}
	var (
		encoder rmimg.Encoder
		decoder rmimg.Decoder
		packed  []byte
		err     error
	)
	for exposure := range 2 {
		for i := range info.Width * info.Height {
			binary.LittleEndian.PutUint16(captured.Pix[2*i:], uint16(1000*exposure+i%640))
		}
		if packed, err = encoder.Append(packed[:0], captured); err != nil {
			log.Fatal(err)
		}
		if decoded, err = decoder.DecodeFrames(decoded, packed); err != nil {
			log.Fatal(err)
		}
		fmt.Println("same:", bytes.Equal(decoded[0].Pix, captured.Pix), "smaller:", len(packed) < len(captured.Pix))
	}
	// Output:
	// same: true smaller: true
	// same: true smaller: true
}

// Reading a region decodes only the tiles that hold it.
func ExampleOpen() {
	whole := rmimg.Frame{Info: rmimg.Info{Width: 1000, Height: 1000, Channels: 1, Type: frame.Uint8}}
	for i := range 1000 * 1000 {
		whole.Pix = append(whole.Pix, byte(i%1000+i/1000))
	}
	packed, err := new(rmimg.Encoder).Append(nil, whole)
	if err != nil {
		log.Fatal(err)
	}

	// An *os.File will do as well.
	r, err := rmimg.Open(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		log.Fatal(err)
	}
	info, err := r.Info(0)
	if err != nil {
		log.Fatal(err)
	}
	info.Width, info.Height = 3, 2
	info.Encoding = frame.Encoding{} // little-endian, whatever the source was
	region := rmimg.Frame{Info: info, Pix: make([]byte, info.Bytes())}
	const number, x, y, threads = 0, 100, 20, 1
	if err := r.ReadRegion(region, number, x, y, threads); err != nil {
		log.Fatal(err)
	}
	fmt.Println(region.Row(0), region.Row(1))
	// Output: [120 121 122] [121 122 123]
}

// Importing rmimg registers the format with package image.
func ExampleEncode() {
	m := image.NewGray16(image.Rect(0, 0, 320, 240))
	m.SetGray16(10, 20, color.Gray16{Y: 4095})
	var file bytes.Buffer
	if err := rmimg.Encode(&file, m, rmimg.Options{}); err != nil {
		log.Fatal(err)
	}

	back, format, err := image.Decode(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %T %v %v\n", format, back, back.Bounds(), back.At(10, 20))
	// Output: rmimg *image.Gray16 (0,0)-(320,240) {4095}
}

func ExampleCompress() {
	original, err := os.ReadFile("testimages/microscope.pgm")
	if err != nil {
		log.Fatal(err)
	}
	var packed, restored bytes.Buffer
	summary, err := rmimg.Compress(&packed, bytes.NewReader(original), rmimg.CompressOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("frames:", summary.Frames, "exact:", summary.Exact)

	if err := rmimg.Decompress(&restored, &packed, rmimg.DecompressOptions{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("same:", bytes.Equal(restored.Bytes(), original))
	// Output:
	// frames: 1 exact: true
	// same: true
}
