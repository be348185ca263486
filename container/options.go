package container

import (
	"fmt"

	"github.com/rmimg/rmimg/container/internal/band"
)

// Predictor says which predictors tiles may use.
type Predictor uint8

// The choices of predictor.
const (
	PredictAuto  Predictor = iota // the best for each tile
	PredictAbove                  // the pixel above, as in the paper
)

// Mosaic says whether the four phases of a 2×2 mosaic are coded apart. It
// concerns only frames of one channel of up to 32 bits.
type Mosaic uint8

// The choices of mosaic.
const (
	MosaicAuto Mosaic = iota // as the samples suggest
	MosaicOn
	MosaicOff
)

// Options steers an Encoder. The zero value is the default.
type Options struct {
	Threads   int // 0 for all cores; never changes the bytes written
	Predictor Predictor
	Mosaic    Mosaic
}

// settings checks the options, and returns what they allow a band's encoder.
func (o Options) settings() (band.Settings, error) {
	if o.Predictor > PredictAbove || o.Mosaic > MosaicOff {
		return band.Settings{}, fmt.Errorf("unknown predictor %d or mosaic %d", o.Predictor, o.Mosaic)
	}
	return band.Settings{AboveOnly: o.Predictor == PredictAbove, MustMosaic: o.Mosaic == MosaicOn, NeverMosaic: o.Mosaic == MosaicOff}, nil
}
