package inspect

import (
	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
)

// Tiles counts the ways that tiles are coded. The command's JSON holds it.
type Tiles struct {
	Count int64 `json:"count"`
	Bytes int64 `json:"bytes"`
	// Modes counts tiles by their predictor, or as flat, stored or modelled. A strip of a
	// listed band counts as one tile.
	Modes map[string]int64 `json:"modes"`
	// These count the tiles that have each feature.
	Mosaic   int64 `json:"mosaic"`
	Palette  int64 `json:"palette"`
	Whole    int64 `json:"whole"` // of floats that are coded as whole numbers
	Order    int64 `json:"order"` // of floats whose signs and exponents are renumbered
	Fill     int64 `json:"fill"`  // of floats with one common value left out
	Linked   int64 `json:"linked"`
	LowBits  int64 `json:"low_bits"`
	Previous int64 `json:"previous"` // they refer to the frame before
	Cells    int64 `json:"cells"`    // the shift of one of their messages varies
	// Periods counts the tiles of mosaics by their period.
	Periods map[int]int64 `json:"periods"`
	// These count Rice-Marlin messages by the number of their dictionary (#D), and by
	// how many unrepresented symbols they have (#U).
	Dictionaries  map[int]int64 `json:"dictionaries"`
	Unrepresented map[int]int64 `json:"unrepresented"`
}

// CountTiles goes through the frames from first up to end, which is 0 for all.
func CountTiles(r *rmimg.Reader, first, end int) (*Tiles, error) {
	t := &Tiles{Modes: map[string]int64{}, Periods: map[int]int64{}, Dictionaries: map[int]int64{}, Unrepresented: map[int]int64{}}
	end, err := checkRange(r, first, end)
	for i := first; i < end && err == nil; i++ {
		err = r.Tiles(i, t.add)
	}
	return t, err
}

func (t *Tiles) add(tile container.Tile) {
	t.Count++
	t.Bytes += int64(tile.Size)
	t.Modes[tile.Mode]++
	if tile.Mosaic {
		t.Mosaic++
		t.Periods[tile.Period]++
	}
	if tile.Palette {
		t.Palette++
	}
	if tile.Whole {
		t.Whole++
	}
	if tile.Order {
		t.Order++
	}
	if tile.Fill {
		t.Fill++
	}
	if tile.Linked {
		t.Linked++
	}
	if tile.LowBits > 0 {
		t.LowBits++
	}
	if tile.Previous {
		t.Previous++
	}
	cells := false
	for _, m := range tile.Messages {
		cells = cells || m.Cells
		t.Dictionaries[m.Dictionary]++
		t.Unrepresented[m.Unrepresented]++
	}
	if cells {
		t.Cells++
	}
}
