// Package effort is the one table of the encoder's settings. A row of it is
// passed down whole, from the container to the tiles.
package effort

// Settings says what an encoder may try. The zero value allows just the modes of
// format version 1.
type Settings struct {
	// Version2 allows the further dictionaries, and mosaics with periods over 2.
	Version2 bool
	// WidePalette allows palettes of wide samples.
	WidePalette bool
	// Floats allows whole numbers, orders and fills in bands of floats.
	Floats bool
	// Cells lets a message's shift follow the noise inside a tile.
	Cells bool
	// Weights allows the weighted and the median predictor.
	Weights bool
	// Modelled allows modelled tiles.
	Modelled bool
	// ListedChanges allows a band to be a list of misses, if up to this percent of its
	// samples differ from the one above.
	ListedChanges int
	// MustNumber gives a band a palette wherever it can have one.
	MustNumber bool
	// Haste is as in ricemarlin.Encoder.
	Haste int
	// Surcharge is as in predict.Plane.ChooseHastily.
	Surcharge int
	// PaletteGain is the percent that a palette must save, beyond the least that repays its time.
	PaletteGain int
	// Keyframes is the distance between independent frames, unless the caller sets one.
	Keyframes int

	// The rest is the caller's choice at any level.
	AboveOnly   bool // predict every tile from above
	NeverMosaic bool
	MustMosaic  bool // wherever a frame can be one
}

// The levels.
var (
	Fast    = Settings{Version2: true, WidePalette: true, Floats: true, ListedChanges: 9, Haste: 57, Surcharge: 85, PaletteGain: 6, Keyframes: 1}
	Default = Settings{Version2: true, WidePalette: true, Floats: true, Cells: true, ListedChanges: 36, Haste: 4, Keyframes: 1}
	Best    = Settings{Version2: true, WidePalette: true, Floats: true, Cells: true, Weights: true, ListedChanges: 36, Keyframes: 16}
	Max     = Settings{Version2: true, WidePalette: true, Floats: true, Cells: true, Weights: true, Modelled: true, ListedChanges: 36, Keyframes: 16}
)

// Paper returns s restricted to the scheme of the Rice-Marlin paper: the pixel
// above, and one shift for a whole tile.
func (s Settings) Paper() Settings {
	s.AboveOnly = true
	s.Cells = false
	s.Weights = false
	s.Floats = false
	s.Modelled = false
	s.ListedChanges = 0
	return s
}

// Sealed carries Settings through a field of a public type. It has no exported
// field or method, so the Settings do not become part of the public API.
type Sealed struct{ settings Settings }

// Seal returns s, sealed.
func Seal(s Settings) Sealed { return Sealed{s} }

// Open returns the Settings in s.
func Open(s *Sealed) *Settings { return &s.settings }
