package formats_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
	"github.com/rmimg/rmimg/internal/rawspec/rawtest"
)

func TestUnpackGivesTheSamplesOfABuffer(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, packing := range rawspec.Packings {
		for _, width := range []int{1, 2, 3, 7, 64, 131} {
			info := frame.Info{Width: width, Height: 5, Channels: 1, Type: frame.Uint16}
			want := frame.Frame{Info: info}
			for range width * info.Height {
				want.Pix = binary.LittleEndian.AppendUint16(want.Pix, uint16(random.IntN(1<<rawtest.Bits(packing.Name))))
			}
			row := rawtest.RowBytes(packing.Name, info)
			for _, stride := range []int64{0, row, row + 5} {
				layout := formats.RawLayout{Packing: packing.Name, Stride: stride, FrameHeader: stride % 3}
				t.Run(fmt.Sprint(width, layout), func(t *testing.T) { checkUnpack(t, layout, want, int(max(0, stride-row))) })
			}
		}
	}
}

func checkUnpack(t *testing.T, layout formats.RawLayout, want frame.Frame, padding int) {
	buffer := rawtest.File(rawspec.Layout(layout), func(int, int, int) byte { return 0xFF }, want)
	least := len(buffer) - padding
	scratch := make([]byte, 1, len(want.Pix))
	for _, size := range []int{len(buffer), least} {
		got, err := layout.Unpack(scratch, buffer[:size], want.Info)
		if err == nil {
			err = got.Check()
		}
		if err != nil {
			t.Fatal(err)
		}
		for y := range want.Height {
			if !bytes.Equal(got.Row(y), want.Row(y)) {
				t.Fatalf("row %d is %v, want %v", y, got.Row(y), want.Row(y))
			}
		}
		if layout.Packing != "" && (&got.Pix[0] != &scratch[0] || got.Bits != rawtest.Bits(layout.Packing)) {
			t.Errorf("the frame has new memory, or a wrong depth of %d bits", got.Bits)
		}
	}
	for _, size := range []int{0, least - 1, len(buffer) + 1} {
		if _, err := layout.Unpack(nil, make([]byte, size), want.Info); err == nil {
			t.Errorf("a buffer of %d bytes passes for one of %d", size, len(buffer))
		}
	}
}
