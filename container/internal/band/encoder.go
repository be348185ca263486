package band

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/predict"
	"github.com/rmimg/rmimg/tile"
)

// Encoder codes bands. The zero value is ready. It reuses its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	layout               layout
	walker, earlier      walker // of the band, and of the same rows in the frame before
	tiles                tile.Encoder
	probe                *probe
	palette              *paletteEncoder
	wide                 *wideEncoder
	floats               *floatEncoder
	floatFlags           byte // of the band in hand
	model                *modelEncoder
	lists                *listEncoder
	otherHead, otherBody []byte   // of a second try
	summed               int      // the bytes of the body that sums covers
	refers               blockSet // the blocks that refer to the frame before
	sizes, sums          []byte   // the head's lists of tile sizes and of checksums
}

// Append codes the rows of f, which has passed Check, as one band. It appends
// the band's head to head, and overwrites body with its body.
func (e *Encoder) Append(head, body []byte, f frame.Frame, s effort.Settings) (newHead, newBody []byte) {
	return e.AppendAfter(head, body, f, frame.Frame{}, s)
}

// AppendAfter is Append for a band whose tiles may refer to previous: the same
// rows of the frame before, of the same size, channels and type, in any encoding.
// If previous has no Pix, none does.
func (e *Encoder) AppendAfter(head, body []byte, f, previous frame.Frame, s effort.Settings) (newHead, newBody []byte) {
	if s.ListedChanges > 0 && !s.MustMosaic {
		return e.appendListedOrTiled(head, body, f, previous, s)
	}
	return e.appendTiled(head, body, f, previous, s)
}

// appendTiled is AppendAfter for a band of tiles.
func (e *Encoder) appendTiled(head, body []byte, f, previous frame.Frame, s effort.Settings) (newHead, newBody []byte) {
	start := len(head)
	head, body = e.appendAs(head, body, f, previous, s)
	switch {
	case e.floatFlags != 0 && int64(len(head)-start+len(body)) > f.Bytes():
		s.Floats = false // Bound rests on this
	case head[start]&wideFlag != 0 && e.doubtsWidePalette(f, s):
		s.WidePalette = false
	case s.Modelled && e.hasUnusedGaps(f):
		s.MustNumber = true // a model gains more from a palette than the probe can tell
	default:
		return head, body
	}
	e.otherHead, e.otherBody = e.appendAs(e.otherHead[:0], e.otherBody, f, previous, s)
	if len(e.otherHead)+len(e.otherBody) < len(head)-start+len(body) {
		head = append(head[:start], e.otherHead...)
		body = append(body[:0], e.otherBody...)
	}
	return head, body
}

// appendAs is appendTiled with no second try.
func (e *Encoder) appendAs(head, body []byte, f, previous frame.Frame, s effort.Settings) (newHead, newBody []byte) {
	e.tiles.Effort = effort.Seal(s)
	var flags byte
	f, previous, palette := e.narrow(f, previous, s)
	if palette != nil {
		flags = paletteFlag | wideFlag
	}
	e.analyse(f, s, palette == nil)
	e.arrange(f, s)
	if e.walker.numbered {
		flags = paletteFlag
		palette = e.palette.coded
	}
	if period := e.layout.period; period > 1 {
		flags |= mosaicFlag | byte(period-2)<<periodShift
	}

	body = buffer.Resize(body, int(f.Bytes())+e.layout.tiles()+2*tile.MaxSize)
	mayModel := s.Modelled && e.layout.tiles() <= maxModelledTiles
	if mayModel {
		if e.model == nil {
			e.model = new(modelEncoder)
		}
		e.model.tiles = e.model.tiles[:0]
	}
	body, refers := e.appendTiles(body[:0], f, previous, mayModel)
	hasModel := mayModel && e.model.choose(e.layout.perSample > 1)
	more := e.floatFlags
	if hasModel {
		more |= modelFlag
		body, refers = e.appendModelled(body[:0])
	}
	if refers {
		flags |= refersFlag
	}
	head = append(slices.Grow(head, 16+len(palette)+len(e.refers)+len(e.sizes)+len(e.sums)), flags)
	if more != 0 {
		head[len(head)-1] |= moreFlag
		head = append(head, more)
	}
	if hasModel {
		head = fields.AppendSized(head, e.model.stated)
	}
	head = e.appendFloats(head)
	if palette != nil {
		head = binary.AppendUvarint(head, uint64(len(palette)))
		head = append(head, palette...)
	}
	if refers {
		head = append(head, e.refers...)
	}
	head = append(head, e.sizes...)
	head = append(head, e.sums...)
	return head, body
}

// appendTiles codes all tiles, and fills e.sizes, e.sums and e.refers. It reports
// whether any tile refers to previous. If mayModel is set, e.model is told of each.
func (e *Encoder) appendTiles(body []byte, f, previous frame.Frame, mayModel bool) (_ []byte, refers bool) {
	l, w := &e.layout, &e.walker
	e.startLists()
	var numbers *lanes.Table
	if w.numbered {
		numbers = &e.palette.numbers
	}
	pixels := viewOf(f)
	earlier := viewOf(previous)
	follows := previous.Pix != nil
	if follows {
		e.refers = append(e.refers[:0], make([]byte, l.blockSetSize())...)
		e.earlier.open(l, w.numbered)
		if w.numbered {
			fillPlaces(numbers, e.palette.first, e.palette.gaps)
		}
	}
	for block := range l.across * l.down {
		area := l.block(block%l.across, block/l.across)
		w.start(&pixels, area)
		if follows {
			e.earlier.start(&earlier, area)
		}
		for slots := w.next(); slots != nil; slots = w.next() {
			w.batch.Load()
			var before []slot
			if follows {
				before = e.earlier.follow(slots, numbers)
			}
			if e.floatFlags == arrangedFlag {
				e.floats.arranger.arrange(slots, before)
			}
			for i := range slots {
				s := &slots[i]
				if l.masked && s.lowest {
					body = e.appendMask(body, i, block, mayModel)
				}
				start := len(body)
				if s.coded != s.samples {
					numbers.LookUp(s.coded, s.samples)
				}
				// The phases of a Bayer mosaic differ too much for a plain difference.
				if l.period == 2 && s.context.Link == predict.Difference {
					s.context.Link = predict.NoLink
				}
				body = e.tiles.Append(body, s.coded, s.context)
				if follows && refersBack(body[start:]) {
					refers = true
					e.refers.add(block)
				}
				e.list(body, start)
				if mayModel {
					e.model.note(s, block, body[start:], l.perSample > 1)
				}
			}
		}
	}
	e.endLists(body)
	w.forget()
	e.earlier.forget()
	return body, refers
}

func (e *Encoder) startLists() {
	e.sizes = e.sizes[:0]
	e.sums = e.sums[:0]
	e.summed = 0
}

// list adds the tile from start to the end of body to the head's lists.
func (e *Encoder) list(body []byte, start int) {
	e.sizes = binary.AppendUvarint(e.sizes, uint64(len(body)-start))
	if len(body)-e.summed >= runBytes {
		e.endLists(body)
	}
}

// endLists ends the run of tiles that body ends with.
func (e *Encoder) endLists(body []byte) {
	if e.summed < len(body) {
		e.sums = checksum.Append(e.sums, body[e.summed:])
		e.summed = len(body)
	}
}

// refersBack reports whether a coded tile needs the frame before.
func refersBack(coded []byte) bool {
	summary, _ := tile.Describe(coded) // of a tile just written
	return summary.Previous
}

// analyse decides whether the band is a mosaic, and whether it has a palette.
func (e *Encoder) analyse(f frame.Frame, s effort.Settings, mayNumber bool) {
	if e.probe == nil {
		e.probe = new(probe)
	}
	e.layout = newLayout(f.Info, 1)
	e.probe.take(f, &e.layout)
	if canBeMosaic(f.Info) && !s.NeverMosaic {
		longest := 2
		if s.Version2 {
			longest = maxPeriod
		}
		period := e.probe.period(f, &e.layout, longest)
		if s.MustMosaic {
			period = max(period, 2)
		}
		e.layout = newLayout(f.Info, period)
	}
	e.walker.open(&e.layout, false)
	if f.Type.Float() || !mayNumber {
		return
	}
	strays := e.strayCost(f)
	if !s.MustNumber && strays == 0 && !e.probe.gappy() {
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
	e.walker.numbered = s.MustNumber || e.palette.pays(e.probe, e.layout.period, f.Width*f.Height*f.Channels, strays, s.PaletteGain)
}

// strayCost returns what tiles without a palette would lose, in 1/256 bit a sample,
// because stray pixels use low bits that the probe found unused. If only a few
// tiles have such pixels, a palette would not repay its time, and it returns 0.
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
	l := &e.layout
	w := &e.walker
	pixels := viewOf(f)
	for row := range l.down {
		for column := row % step; column < l.across; column += step {
			w.start(&pixels, l.block(column, row))
			for slots := w.next(); slots != nil; slots = w.next() {
				w.batch.Load()
				for i := range slots {
					visit(&slots[i])
				}
			}
		}
	}
}
