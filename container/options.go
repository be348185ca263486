package container

import (
	"fmt"

	"github.com/rmimg/rmimg/internal/effort"
)

// Level trades speed for size.
type Level uint8

// The levels.
const (
	LevelDefault Level = iota
	LevelFast          // somewhat larger, and quicker both ways
	LevelBest          // smaller, at about a third of the speed
	LevelMax           // the smallest, for archives; it is coded with rANS, and is far slower
)

var levels = [...]*effort.Settings{LevelDefault: &effort.Default, LevelFast: &effort.Fast, LevelBest: &effort.Best, LevelMax: &effort.Max}

// Predictor says which predictors tiles may use.
type Predictor uint8

// The choices of predictor.
const (
	PredictAuto  Predictor = iota // the best for each tile
	PredictAbove                  // the pixel above, as in the paper
)

// Mosaic says whether the phases of a mosaic, such as the four of a Bayer
// pattern, are coded apart. It concerns only frames of one channel of up to 32 bits.
type Mosaic uint8

// The choices of mosaic.
const (
	MosaicAuto Mosaic = iota // as the samples suggest
	MosaicOn                 // with a period of 2, unless the samples show a longer one
	MosaicOff
)

// Options steers an Encoder. The zero value is the default.
type Options struct {
	Threads   int // 0 for all cores; never changes the bytes written
	Predictor Predictor
	Mosaic    Mosaic
	Level     Level
	// Keyframes lets tiles refer to the frame before, where that clearly pays,
	// with an independent frame at least this often. 1 makes every frame
	// independent. 0 stands for the level's own: 16 at LevelBest and LevelMax,
	// and else 1.
	// Frames of over 64 MiB are always independent.
	Keyframes int
}

// settings checks the options, and returns their row of the table of settings.
func (o Options) settings() (s effort.Settings, err error) {
	switch {
	case o.Predictor > PredictAbove || o.Mosaic > MosaicOff || int(o.Level) >= len(levels):
		return s, fmt.Errorf("unknown predictor %d, mosaic %d or level %d", o.Predictor, o.Mosaic, o.Level)
	case o.Keyframes < 0:
		return s, fmt.Errorf("a key frame every %d frames", o.Keyframes)
	}
	s = *levels[o.Level]
	if o.Predictor == PredictAbove {
		s = s.Paper()
	}
	if o.Keyframes > 0 {
		s.Keyframes = o.Keyframes
	}
	s.MustMosaic = o.Mosaic == MosaicOn
	s.NeverMosaic = o.Mosaic == MosaicOff
	return s, nil
}
