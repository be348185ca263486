package rmimg_test

import (
	"bytes"
	"errors"
	"image"
	"io"
	"runtime"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

type endlessZeros struct{}

func (endlessZeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// blankFile returns a sound file of frames of zeros.
func blankFile(t *testing.T, width, height, frames int) []byte {
	t.Helper()
	parts := func(yield func(frame.Part, error) bool) {
		part := frame.Part{Info: rmimg.Info{Width: width, Height: height, Channels: 1, Type: frame.Uint16}, Rows: endlessZeros{}}
		for i := 0; i < frames && yield(part, nil); i++ {
		}
	}
	var file bytes.Buffer
	must(t, new(rmimg.Encoder).Encode(&file, container.Header{}, parts, func() container.Trailer { return container.Trailer{} }))
	return file.Bytes()
}

func TestASmallFileOfAHugeFrameIsRefusedByDefault(t *testing.T) {
	if testing.Short() {
		t.Skip("it encodes 1.3 GiB")
	}
	file := blankFile(t, 1<<15, 21<<10, 1)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, framesErr := new(rmimg.Decoder).DecodeFrames(nil, file)
	_, _, imageErr := image.Decode(bytes.NewReader(file))
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(framesErr, rmimg.ErrTooLarge) || !errors.Is(imageErr, rmimg.ErrTooLarge) || used > 16<<20 {
		t.Errorf("%v, and %v, after allocating %d bytes", framesErr, imageErr, used)
	}
	r, err := rmimg.Open(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	must(t, r.ReadRegion(rmimg.Frame{Info: rmimg.Info{Width: 9, Height: 9, Channels: 1, Type: frame.Uint16}, Pix: make([]byte, 162)}, 0, 500, 500, 0))
}

func TestEveryWayOfDecodingKeepsToTheLimit(t *testing.T) {
	const frameBytes = 512 * 512 * 2 // and one band
	file := blankFile(t, 512, 512, 4)
	size := int64(len(file))
	// Each gives what it needs, and decodes under a limit of its own if it takes one.
	for name, c := range map[string]struct {
		need   int64
		own    bool
		decode func(limit int64) error
	}{
		"DecodeFrames": {4 * frameBytes, true, func(limit int64) error {
			_, err := (&rmimg.Decoder{MaxMemory: limit}).DecodeFrames(nil, file)
			return err
		}},
		"Decoder.Decode": {frameBytes, true, func(limit int64) error {
			return (&rmimg.Decoder{MaxMemory: limit}).Decode(bytes.NewReader(file), nil)
		}},
		"Reader.Stream": {frameBytes, true, func(limit int64) error {
			r, err := rmimg.Open(bytes.NewReader(file), size)
			must(t, err)
			r.MaxMemory = limit
			return r.Stream(container.Output{}, container.Selection{End: 4}, 0)
		}},
		"image.Decode": {frameBytes, false, func(int64) error {
			_, _, err := image.Decode(bytes.NewReader(file))
			return err
		}},
		"Decompress": {frameBytes, false, func(int64) error {
			return rmimg.Decompress(io.Discard, bytes.NewReader(file), rmimg.DecompressOptions{Format: "raw"})
		}},
		"Verify": {frameBytes, false, func(int64) error {
			_, err := rmimg.Verify(bytes.NewReader(file), size, 0)
			return err
		}},
	} {
		expect := func(process, own int64, want error) {
			defer rmimg.SetMaxMemory(rmimg.SetMaxMemory(process))
			if err := c.decode(own); !errors.Is(err, want) {
				t.Errorf("%s, with %d for the process and %d for itself: %v", name, process, own, err)
			}
		}
		tight, enough := c.need-1, c.need+4096
		expect(tight, 0, rmimg.ErrTooLarge)
		expect(enough, 0, nil)
		if c.own {
			expect(-1, tight, rmimg.ErrTooLarge)
			expect(tight, enough, nil)
			expect(tight, -1, nil)
		}
	}
}

func TestTheCallersBuffersDoNotCount(t *testing.T) {
	file := blankFile(t, 512, 512, 4)
	frames, err := new(rmimg.Decoder).DecodeFrames(nil, file)
	must(t, err)
	_, err = (&rmimg.Decoder{MaxMemory: 1}).DecodeFrames(frames, file)
	must(t, err)
}
