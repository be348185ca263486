package band

import (
	"errors"
	"image"

	"github.com/rmimg/rmimg/container/internal/modelled"
	"github.com/rmimg/rmimg/frame"
)

// ErrMisfit is why a block is lost whose bytes are sound, but whose modelled tiles do not
// decode after the pixels that Follow gave. Unlike other tiles, those need the true pixels
// of the frame before even to be checked.
var ErrMisfit = errors.New("a modelled tile does not fit its band's model and the frame before")

var errMisfit = frame.Damaged("%w", ErrMisfit)

// modelDecoder decodes the modelled tiles of many blocks in step, before the blocks are
// put together one by one.
type modelDecoder struct {
	decoder modelled.Decoder
	tiles   heldTiles // those of the wanted blocks
	starts  []int     // for each of those blocks, its first in tiles
	next    int       // the tile that take gives next

	group    []modelled.Tile
	members  []*heldTile // the tiles of group
	failures [modelled.Lanes]error
}

// decodeAhead reads all tiles of some blocks, and decodes the modelled ones. The error is
// for a body that cannot be read.
func (d *Decoder) decodeAhead(blocks image.Rectangle) error {
	m := d.model
	m.tiles = m.tiles[:0]
	m.starts = m.starts[:0]
	most := 0
	for row := blocks.Min.Y; row < blocks.Max.Y; row++ {
		if err := d.openRow(blocks, row); err != nil {
			return err
		}
		for column := blocks.Min.X; column < blocks.Max.X; column++ {
			first := len(m.tiles)
			m.starts = append(m.starts, first)
			d.holdBlock(column, row)
			most = max(most, len(m.tiles)-first)
		}
	}
	m.starts = append(m.starts, len(m.tiles))
	for ordinal := range most {
		m.decodeAll(ordinal)
	}
	return nil
}

// holdBlock adds a block's tiles to the modelDecoder, with their sources.
func (d *Decoder) holdBlock(column, row int) {
	h, m := &d.head, d.model
	block, number := h.block(column, row), row*h.across+column
	start, first := len(m.tiles), h.firstTile(column, row)
	for ordinal := range h.firstTile(column+1, row) - first {
		t := m.tiles.add(number, ordinal)
		var coded []byte
		coded, t.err = d.window.tile(first + ordinal)
		if t.err != nil {
			// This is the block's fault to report, whatever its earlier tiles would give.
			m.tiles[start].err = t.err
			m.tiles[start].isModelled = false
		}
		if h.isMask(ordinal) || !modelled.Is(coded) {
			t.ordinary = append(t.ordinary, coded...)
			continue
		}
		t.Coded = append(t.Coded, coded...)
		if h.masked {
			mask := m.tiles[start+ordinal-ordinal%h.perChannel()].ordinary
			t.model(packedSize(countOf(mask, block.Size()), block.Size()))
		} else {
			t.model(h.tileSize(block.Size(), ordinal))
		}
		m.tiles.link(start + ordinal)
	}
	// decodeBlock fails if the frame before is needed and missing.
	if !h.refers.has(number) || !block.In(d.previousAt) {
		return
	}
	var previous view
	previous.show(&d.previous, block.Sub(d.previousAt.Min))
	if h.narrowed() {
		_, previous = d.wide.placesFor(previous, previous)
	}
	d.earlier.start(&previous, image.Rectangle{Max: previous.size()})
	held := m.tiles[start:]
	for slots := d.earlier.load(d.numbers); slots != nil; slots = d.earlier.load(d.numbers) {
		if h.arrangement != nil {
			if d.arranger.readMasks(slots, held.ordinaryAt) != nil {
				return // and decodeBlock fails on the same mask
			}
			d.arranger.apply(slots)
		}
		for i := range slots {
			if h.isMask(held[0].ordinal) {
				held = held[1:]
			}
			if held[0].isModelled {
				held[0].follow(slots[i].coded)
			}
			held = held[1:]
		}
	}
}

// decodeAll decodes the modelled tile that has an ordinal in each block.
func (m *modelDecoder) decodeAll(ordinal int) {
	m.members = m.members[:0]
	for i, start := range m.starts[:len(m.starts)-1] {
		if at := start + ordinal; at < m.starts[i+1] && m.tiles[at].isModelled {
			m.members = append(m.members, &m.tiles[at])
		}
	}
	for rest := m.members; len(rest) > 0; {
		members := rest[:min(len(rest), modelled.Lanes)]
		rest = rest[len(members):]
		m.group = m.group[:0]
		for _, t := range members {
			m.group = append(m.group, t.Tile)
		}
		m.decoder.Decode(modelled.SetOf(ordinal), m.group, m.failures[:])
		for i, t := range members {
			t.err = m.failures[i]
			if t.err != nil && t.Sources[modelled.Previous] != nil {
				t.err = errMisfit
			}
		}
	}
}

// seek makes take start with the tiles of the i-th block that was decoded ahead.
func (m *modelDecoder) seek(i int) { m.next = m.starts[i] }

// take returns the next tile.
func (m *modelDecoder) take() *heldTile {
	m.next++
	return &m.tiles[m.next-1]
}
