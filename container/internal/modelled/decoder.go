package modelled

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// Decoder reads modelled tiles. The zero value is ready. It holds its scratch memory
// between calls, and is not safe for concurrent use.
type Decoder struct {
	row [predict.Side]vector // the values of the row in hand
	// tables holds those of the contexts that have come up in this band. The entries of all
	// others are zero. Its length is a power of two, which spares checking an index.
	tables [1 << contextBits]decodeTable
	walker walker
	// words holds each lane's, from index 1 on. The spare ones keep the lanes out of each
	// other's cache sets.
	words [Lanes][maxWords + 16]int32

	statement   statement
	holeChances [holeContexts]uint64
	built       []int32 // the contexts that have tables
	lanes       []lane
}

// Open reads what a band states for its modelled tiles.
func (d *Decoder) Open(stated []byte) error {
	for _, context := range d.built {
		clear(d.tables[context].entries[:])
	}
	d.built = d.built[:0]
	clear(d.statement.models[:])
	c := bitCoder{reading: true, bytes: stated}
	d.statement.code(&c)
	if c.bad || (c.at+7)/8 != len(stated) {
		clear(d.statement.models[:])
		return errModel
	}
	for context, odds := range d.statement.holeOdds {
		d.holeChances[context] = holeChance(odds)
	}
	return nil
}

// Decode fills the Values of up to Lanes tiles of one set, whose sizes are set. It puts
// in failures, for each, why it could not be decoded, or nil.
func (d *Decoder) Decode(set int, tiles []Tile, failures []error) {
	m := &d.statement.models[set]
	d.lanes = d.lanes[:0]
	for i, t := range tiles {
		failures[i] = errTile
		if m.used && len(t.Coded) >= headSize && len(t.Coded) <= tile.MaxSize {
			d.lanes = append(d.lanes, newLane(m, &tiles[i], head{t.Coded[0] >> markBits, t.Coded[1]}, i))
		}
	}
	if len(d.lanes) == 0 {
		return
	}
	widestFirst(d.lanes)
	w := &d.walker
	w.load(m, d.statement.inUse)
	w.left = vector{}
	w.symbols = splat(leftOut)
	for i, l := range d.lanes {
		d.startLane(i, tiles[l.tile].Coded[headSize:])
	}
	w.walk(d.lanes, d.readPlace, func() {
		for i, l := range d.lanes {
			d.storeRow(&tiles[l.tile].Values.Rows()[w.y], i)
		}
	})
	for i, l := range d.lanes {
		if w.state(i) == 0 && w.left[i] == 0 {
			failures[l.tile] = nil
		}
		m.toSamples(tiles[l.tile].Values)
	}
	clear(d.lanes)
}

func newLane(m *model, t *Tile, h head, number int) lane {
	l := lane{head: h, width: t.Values.Width, height: t.Values.Height, tile: number}
	for i, source := range m.refs {
		l.refs[i] = t.Sources[source]
	}
	return l
}

// toSamples turns a plane of values into their samples.
func (m *model) toSamples(p *predict.Plane) {
	if m.shift == 0 && m.flip == 0 {
		return
	}
	for y := range p.Height {
		row := p.Rows()[y][:p.Width]
		for x, value := range row {
			row[x] = (value<<(m.shift&15) | m.low) ^ m.flip
		}
	}
}

// maxWords is a power of two, and more than a tile has.
const maxWords = tile.MaxSize / 4

// startLane takes a tile's bytes after its head: words, and then the state. That takes five
// to eight bytes, or all if there are fewer.
func (d *Decoder) startLane(lane int, coded []byte) {
	count := max(len(coded)-5, 0) / 4
	words := d.words[lane][1:][:count]
	for i := range words {
		words[i] = int32(binary.LittleEndian.Uint32(coded[4*i:]))
	}
	var state [8]byte
	copy(state[:], coded[4*count:])
	w := &d.walker
	w.low[lane] = int32(binary.LittleEndian.Uint32(state[:]))
	w.high[lane] = int32(binary.LittleEndian.Uint32(state[4:]))
	w.left[lane] = int32(count)
}

func (d *Decoder) nextWord(lane int) int32 {
	return d.words[lane][uint32(d.walker.left[lane])%maxWords]
}

// storeRow writes a lane's values of the row in hand.
func (d *Decoder) storeRow(to *sampleRow, lane int) {
	lane &= Lanes - 1
	if m := d.walker.model; m.holes != noHoles {
		for x := range to {
			value := d.row[x][lane]
			to[x] = uint16(value ^ value>>31&^m.hole)
		}
		return
	}
	for x := 0; x < len(to); x += 4 {
		x := x & (len(to) - 4)
		to[x], to[x+1] = uint16(d.row[x][lane]), uint16(d.row[x+1][lane])
		to[x+2], to[x+3] = uint16(d.row[x+2][lane]), uint16(d.row[x+3][lane])
	}
}

// coarseBits is how many of a slot's top bits find the first token that it may belong to.
const coarseBits = 9

// decodeTable finds the token of a slot: a number below certain.
type decodeTable struct {
	coarse  [1 << coarseBits]uint8
	entries [tokens]entry
}

// build makes the table of a context.
func (d *Decoder) build(context int32) {
	t := &d.tables[context]
	d.built = append(d.built, context)
	var c chances
	d.statement.fill(&c, int(context))
	rawBits := rawBitsOf(int(context))
	start, bucket := 0, 0
	for token, chance := range c {
		t.entries[token].slots = uint32(start)<<16 | uint32(start+int(chance))
		t.entries[token].symbols = uint32(min(extraBitsOf(token)+rawBits, 16))<<16 | uint32(uint16(firstOf(token)<<rawBits))
		start += int(chance)
		for ; bucket<<(chanceBits-coarseBits) < start; bucket++ {
			t.coarse[bucket] = uint8(token)
		}
	}
}

// readPlace decodes the sample in hand in all active lanes.
func (d *Decoder) readPlace() {
	w := &d.walker
	lanes := w.active
	if w.model.holes != noHoles {
		lanes = d.readHoles()
	}
	for lanes = d.findEntries(lanes); lanes != 0; lanes = d.findEntries(lanes) {
		d.build(w.context[lanes.first()])
	}
	advance(&w.step, w.count)
	d.row[w.x] = w.value
}

// findEntries gives the step the entry and the next word of some lanes. It stops at one whose
// table has not been built, and returns the lanes from that one on. This is the only part of
// a step that no kernel does, since gathers are no quicker than loads one by one.
func (d *Decoder) findEntries(lanes laneSet) laneSet {
	w := &d.walker
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := lanes.first()
		t := &d.tables[uint32(w.context[lane])%uint32(len(d.tables))]
		slot := uint32(w.low[lane]) % certain
		token := uint32(t.coarse[slot>>(chanceBits-coarseBits)]) % tokens
		e := t.entries[token]
		for slot >= e.slots&0xFFFF {
			token++
			if token >= tokens {
				return lanes
			}
			e = t.entries[token]
		}
		w.slots[lane] = int32(e.slots)
		w.symbols[lane] = int32(e.symbols)
		w.word[lane] = d.nextWord(lane)
	}
	return lanes
}

// readHoles decodes whether each active lane has a hole, and returns those that do not.
func (d *Decoder) readHoles() laneSet {
	w := &d.walker
	others := w.active
	for lane := range w.active.all {
		state := w.state(lane)
		chance := d.holeChances[uint32(w.holeContext[lane])%holeContexts]
		slot := state % certain
		holeSlots := chance * (state >> chanceBits)
		state -= holeSlots + chance
		if slot < chance {
			state = holeSlots + slot
			others &^= 1 << lane
		}
		w.settle(lane, state, d.nextWord(lane))
	}
	return others
}
