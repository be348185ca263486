package band

import (
	"github.com/rmimg/rmimg/container/internal/modelled"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// maxModelledTiles is the most tiles in a band that has a model. Both sides hold the
// planes of all of them.
const maxModelledTiles = 4096

// heldTile is a tile of a band that has a model.
type heldTile struct {
	modelled.Tile
	block, ordinal int
	isModelled     bool
	isMask         bool
	ordinary       []byte // its bytes as an ordinary tile
	err            error  // why it cannot be decoded

	// These are allocated when first needed, and reused.
	values, previous *predict.Plane
}

// heldTiles is some tiles in the order of the band.
type heldTiles []heldTile

// add appends a tile, and reuses the memory of one that was there before.
func (list *heldTiles) add(block, ordinal int) *heldTile {
	if len(*list) == cap(*list) {
		*list = append(*list, heldTile{})
	} else {
		*list = (*list)[:len(*list)+1]
	}
	t := &(*list)[len(*list)-1]
	*t = heldTile{block: block, ordinal: ordinal, ordinary: t.ordinary[:0], values: t.values, previous: t.previous, Tile: modelled.Tile{Coded: t.Coded[:0]}}
	return t
}

// ordinaryAt returns the bytes of the i-th tile, which is not modelled.
func (list heldTiles) ordinaryAt(i int) ([]byte, error) { return list[i].ordinary, list[i].err }

// model makes t a modelled tile of a size.
func (t *heldTile) model(width, height int) {
	if t.values == nil {
		t.values = new(predict.Plane)
	}
	t.isModelled = true
	t.Values = t.values
	t.Values.Width, t.Values.Height = width, height
}

// follow gives t a copy of the same tile in the frame before.
func (t *heldTile) follow(previous *predict.Plane) {
	if t.previous == nil {
		t.previous = new(predict.Plane)
	}
	*t.previous = *previous
	t.Sources[modelled.Previous] = t.previous
}

// link gives modelled tile i those before it in its block that are modelled, and of its size.
func (list heldTiles) link(i int) {
	t := &list[i]
	for back, source := range [...]modelled.Source{modelled.Before, modelled.TwoBefore} {
		if t.ordinal <= back {
			return
		}
		if other := &list[i-1-back]; other.isModelled && other.Values.Width == t.Values.Width && other.Values.Height == t.Values.Height {
			t.Sources[source] = other.Values
		}
	}
}

// modelEncoder takes the tiles of a band as they are coded in the ordinary way, and
// puts modelled tiles in the place of those that they beat.
type modelEncoder struct {
	encoder modelled.Encoder
	tiles   heldTiles
	counts  [1 << 16]int32 // all 0 between calls of hasUnusedGaps
	stated  []byte         // the band's model
}

// hold takes the next tile as it is coded.
func (m *modelEncoder) hold(block int, coded []byte) *heldTile {
	ordinal := 0
	if n := len(m.tiles); n > 0 && m.tiles[n-1].block == block {
		ordinal = m.tiles[n-1].ordinal + 1
	}
	t := m.tiles.add(block, ordinal)
	t.ordinary = append(t.ordinary, coded...)
	return t
}

// note takes the next tile. hasLanes says that the band's samples are wide, and the lanes
// of those say little about each other.
func (m *modelEncoder) note(s *slot, block int, coded []byte, hasLanes bool) {
	t := m.hold(block, coded)
	if summary, _ := tile.Describe(coded); summary.Mode == "flat" || summary.Mode == "stored" {
		return
	}
	t.model(s.coded.Width, s.coded.Height)
	*t.Values = *s.coded
	if s.context.Previous != nil {
		t.follow(s.context.Previous)
	}
	if !hasLanes {
		m.tiles.link(len(m.tiles) - 1)
	}
}

// choose models the tiles that were noted, and reports whether that makes the band smaller.
// Tiles that may be guessed from each other are modelled all together or not at all.
func (m *modelEncoder) choose(hasLanes bool) bool {
	for i := range m.tiles {
		if t := &m.tiles[i]; t.isModelled {
			m.encoder.Add(modelled.SetOf(t.ordinal), &t.Tile)
		}
	}
	m.stated = m.encoder.Encode(m.stated[:0])

	const overhead = 4 // the second byte of flags, and the size of the model
	saved := -len(m.stated) - overhead
	for rest := m.tiles; len(rest) > 0; {
		count := 1
		for !hasLanes && count < len(rest) && rest[count].ordinal > 0 {
			count++
		}
		saved += rest[:count].chooseTogether()
		rest = rest[count:]
	}
	return saved > 0
}

// chooseTogether leaves the tiles modelled only if that saves bytes, and returns how many.
func (list heldTiles) chooseTogether() (saved int) {
	fit := true
	for i := range list {
		if t := &list[i]; t.isModelled {
			saved += len(t.ordinary) - len(t.Coded)
			fit = fit && len(t.Coded) <= tile.MaxSize
		}
	}
	if fit && saved > 0 {
		return saved
	}
	for i := range list {
		list[i].isModelled = false
	}
	return 0
}

// hasUnusedGaps reports whether the band that was just coded has no palette, although many
// of its samples lie next to values that none has.
func (e *Encoder) hasUnusedGaps(f frame.Frame) bool {
	isNarrow := e.floatFlags == wholeFlag || !f.Type.Float() && !isWide(f.Info)
	if e.walker.numbered || !isNarrow || e.layout.tiles() > maxModelledTiles {
		return false
	}
	counts := &e.model.counts
	var total int
	var varying, first uint16
	for i := range e.model.tiles {
		t := &e.model.tiles[i]
		if t.Values == nil {
			continue
		}
		if total == 0 {
			first = t.Values.Rows()[0][0]
		}
		varying |= t.Values.Varying() | (t.Values.Rows()[0][0] ^ first)
		total += t.Values.Width * t.Values.Height
		for y := range t.Values.Height {
			for _, value := range t.Values.Rows()[y][:t.Values.Width] {
				counts[value]++
			}
		}
	}
	// A gap beside a rare value may be chance.
	const common = 8
	step := max(int(varying&-varying), 1)
	besideGap := 0
	for value := step; value < len(counts)-step; value++ {
		if count := int(counts[value]); count >= common && (counts[value-step] == 0 || counts[value+step] == 0) {
			besideGap += min(count, total/500)
		}
	}
	clear(counts[:])
	return besideGap > total/100
}

// appendModelled is appendTiles for the tiles that the modelEncoder has chosen.
func (e *Encoder) appendModelled(body []byte) (_ []byte, refers bool) {
	e.startLists()
	clear(e.refers)
	for i := range e.model.tiles {
		t := &e.model.tiles[i]
		start := len(body)
		var needsPrevious bool
		if t.isModelled {
			body = append(body, t.Coded...)
			needsPrevious = e.model.encoder.UsesPrevious(modelled.SetOf(t.ordinal))
		} else {
			body = append(body, t.ordinary...)
			needsPrevious = !t.isMask && refersBack(t.ordinary)
		}
		if needsPrevious {
			refers = true
			e.refers.add(t.block)
		}
		e.list(body, start)
	}
	e.endLists(body)
	return body, refers
}
