package inspect

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

func TestCostsShowWhereTheBitsGo(t *testing.T) {
	f := rmimg.Frame{Info: rmimg.Info{Width: 300, Height: 150, Channels: 1, Type: frame.Uint8}, Pix: make([]byte, 300*150)}
	random := rand.NewChaCha8([32]byte{})
	for y := range f.Height {
		random.Read(f.Row(y)[:128])
	}
	for _, mosaic := range []container.Mosaic{container.MosaicOff, container.MosaicOn} {
		file, err := (&rmimg.Encoder{Options: rmimg.Options{Mosaic: mosaic}}).Append(nil, f)
		if err != nil {
			t.Fatal(err)
		}
		r, err := rmimg.Open(bytes.NewReader(file), int64(len(file)))
		if err != nil {
			t.Fatal(err)
		}
		costs, err := CostsOf(r, 0)
		if err != nil || costs.Columns != 5 || costs.Rows != 3 {
			t.Fatalf("%+v, %v", costs, err)
		}
		for i, bits := range costs.Bits {
			if noisy := i%costs.Columns < 2; noisy && math.Abs(bits-8) > 0.5 || !noisy && bits > 0.5 {
				t.Errorf("mosaic %d: cell %d takes %.2f bits", mosaic, i, bits)
			}
		}
		m := costs.HeatMap()
		if noisy, flat := m.ColorIndexAt(0, 0), m.ColorIndexAt(m.Rect.Dx()-1, 0); noisy < shades*3/4 || flat > shades/8 {
			t.Errorf("mosaic %d: noise has shade %d, and zeros %d", mosaic, noisy, flat)
		}
	}
}
