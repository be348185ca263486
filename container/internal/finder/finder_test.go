package finder

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// picture returns the samples of a scene whose columns differ, under a little noise.
func picture(info frame.Info) (data []byte) {
	r := rand.New(rand.NewPCG(1, 2))
	row := make([]float64, info.Width*info.Channels)
	for i := range row {
		row[i] = 60*float64(1+i%info.Channels) + 25*math.Sin(float64(i/info.Channels)/37) + 8*r.Float64()
	}
	for range info.Height {
		for i := range row {
			row[i] += r.NormFloat64() / 4
			bits := uint64(row[i])
			switch info.Type {
			case frame.Uint16, frame.Int32:
				bits = uint64(row[i] * 20)
			case frame.Int16:
				bits = uint64(int64(row[i]*20) - 1300)
			case frame.Float32:
				bits = uint64(math.Float32bits(float32(row[i])))
			case frame.Float64:
				bits = math.Float64bits(row[i])
			}
			sample := binary.LittleEndian.AppendUint64(nil, bits)[:info.Type.Size()]
			if info.BigEndian {
				slices.Reverse(sample)
			}
			data = append(data, sample...)
		}
	}
	return data
}

func TestShapesAreFoundBehindAHeader(t *testing.T) {
	big := frame.Encoding{BigEndian: true}
	var f Finder
	for i, want := range []frame.Info{
		{Width: 641, Channels: 1, Type: frame.Uint8},
		{Width: 333, Channels: 3, Type: frame.Uint8},
		{Width: 1000, Channels: 1, Type: frame.Uint16},
		{Width: 487, Channels: 1, Type: frame.Int16, Encoding: big},
		{Width: 200, Channels: 3, Type: frame.Uint16, Encoding: big},
		{Width: 195, Channels: 1, Type: frame.Int32},
		{Width: 512, Channels: 1, Type: frame.Float32, Encoding: big},
		{Width: 301, Channels: 1, Type: frame.Float64},
	} {
		want.Height = 100
		header := bytes.Repeat([]byte("Key = Value; "), 300)[i:]
		data := slices.Concat(header, picture(want))
		spans := f.Spans(data)
		if len(spans) != 1 {
			t.Errorf("%+v has the spans %+v", want, spans)
			continue
		}
		if off := spans[0].Start - len(header); max(off, -off) > 2*probeBytes || off%want.Type.Size() != 0 {
			t.Errorf("%+v starts %d bytes off", want, off)
		}
		got := f.Shape(data, spans[0])
		got.Height = want.Height
		if got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestRecordSizesAreFound(t *testing.T) {
	for _, want := range []int{4, 7, 23, 100} {
		data := make([]byte, 50_000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		for i := range data {
			if column := i % want; column <= want/3 {
				data[i] = byte(column)
			}
		}
		if got, size := Table(data); got != want || size > len(data)*4/5 {
			t.Errorf("records of %d bytes: found %d, and a size of %d", want, got, size)
		}
	}
}
