package band

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/tile"
)

// Settings are the choices that an encoder can be denied.
type Settings struct {
	AboveOnly   bool // predict every tile from above
	NeverMosaic bool
	MustMosaic  bool // wherever CanBeMosaic
}

// Encoder codes bands. The zero value is ready. It keeps its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	layout  layout
	walker  walker
	tiles   tile.Encoder
	probe   *probe
	palette *paletteEncoder
	sums    []byte
}

// Append codes the rows of f, which has passed Check, as one band. It appends
// the band's head to head, and overwrites body with its body.
func (e *Encoder) Append(head, body []byte, f frame.Frame, s Settings) (newHead, newBody []byte) {
	e.tiles.AboveOnly = s.AboveOnly
	e.analyse(f, s)
	l, w := &e.layout, &e.walker

	var flags byte
	if l.period == 2 {
		flags |= mosaicFlag
	}
	if w.numbered {
		head = binary.AppendUvarint(append(head, flags|paletteFlag), uint64(len(e.palette.coded)))
		head = append(head, e.palette.coded...)
	} else {
		head = append(head, flags)
	}

	head, body, e.sums = slices.Grow(head, 4*l.tiles()), buffer.Resize(body, int(f.Bytes())+l.tiles()+2*tile.MaxSize)[:0], e.sums[:0]
	summed := 0
	e.eachSlot(f, 1, func(s *slot) {
		if s.coded != s.samples {
			e.palette.numbers.LookUp(s.coded, s.samples)
		}
		start := len(body)
		body = e.tiles.Append(body, s.coded, s.context)
		head = binary.AppendUvarint(head, uint64(len(body)-start))
		if len(body)-summed >= runBytes {
			e.sums, summed = checksum.Append(e.sums, body[summed:]), len(body)
		}
	})
	if summed < len(body) {
		e.sums = checksum.Append(e.sums, body[summed:])
	}
	w.forget()
	return append(head, e.sums...), body
}

// analyse decides whether the band is a mosaic, and whether it has a palette.
func (e *Encoder) analyse(f frame.Frame, s Settings) {
	if e.probe == nil {
		e.probe = new(probe)
		e.walker.planes = new(planes)
	}
	e.layout = newLayout(f.Info, false)
	e.probe.take(f, &e.layout)
	if CanBeMosaic(f.Info) && !s.NeverMosaic && (s.MustMosaic || e.probe.mosaic()) {
		e.layout = newLayout(f.Info, true)
	}
	e.walker.layout, e.walker.numbered = &e.layout, false
	if f.Type.Float() {
		return
	}
	strays := e.strayCost(f)
	if strays == 0 && !e.probe.gappy() {
		return
	}
	if e.palette == nil {
		e.palette = new(paletteEncoder)
	}
	e.eachSlot(f, 1, func(s *slot) {
		if s.lowest {
			e.palette.mark(s.samples)
		}
	})
	e.palette.number()
	e.walker.numbered = e.palette.pays(e.probe, e.layout.period, f.Width*f.Height*f.Channels, strays)
}

// strayCost returns the bits a sample, in 1/256, that tiles would lose because
// stray pixels use low bits that the probe found unused. A few such tiles cost
// less than a palette's time, and count as none.
func (e *Encoder) strayCost(f frame.Frame) int {
	if e.probe.shift == 0 {
		return 0
	}
	tiles, spoiled := 0, 0
	e.eachSlot(f, 5, func(s *slot) {
		if s.lowest {
			tiles++
			spoiled += int(min(s.samples.Varying()&(1<<e.probe.shift-1), 1))
		}
	})
	if spoiled < 2 || spoiled < tiles/6 {
		return 0
	}
	return 256 * e.probe.shift * spoiled / tiles
}

// eachSlot loads the tiles of every step-th block of each row in turn.
func (e *Encoder) eachSlot(f frame.Frame, step int, visit func(*slot)) {
	l, w, pixels := &e.layout, &e.walker, viewOf(f)
	for row := range l.down() {
		for column := row % step; column < l.across(); column += step {
			w.start(l.crop(pixels, l.block(column, row)))
			for slots := w.next(); slots != nil; slots = w.next() {
				w.batch.Load()
				for i := range slots {
					visit(&slots[i])
				}
			}
		}
	}
}
