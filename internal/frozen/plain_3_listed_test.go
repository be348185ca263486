package frozen

import (
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

var modesOfListedBands = []string{
	"joined pixels", "span to the right", "span to the left", "free span", "free span to the next anchor",
	"new value", "earlier value", "usual event", "odd event",
}

// listedBand returns the samples of a listed band, whose flags have been read.
func (d *plainDecoder) listedBand(f *plainFrame, rows int, head *cursor, body []byte) (samples []uint64) {
	n, bits := f.width*f.channels, 8*f.kind.bytes
	joined := f.kind == sampleTypes[1] && f.channels >= 2 && f.channels <= 4 && head.number(0, 1, "joined") == 1
	if joined {
		d.meet("joined pixels")
		n, bits = f.width, 32
	}
	c := &cursor{data: body}
	var strips [][]byte
	for rows > 0 {
		height := head.number(1, min(rows, 1<<19/(f.width*f.channels)), "a strip's rows")
		strip := c.bytes(head.number(2, 12288, "a strip's size"))
		strips = append(strips, strip)
		samples = append(samples, d.strip(&cursor{data: strip}, n, height, bits)...)
		rows -= height
	}
	for _, strip := range strips {
		head.sum(strip, "a strip")
	}
	require(c.left() == 0 && head.left() == 0, "strips fill the band")
	var channels []uint64
	for i := range samples {
		for channel := 0; joined && channel < f.channels; channel++ {
			channels = append(channels, samples[i]>>(8*channel)&255)
		}
	}
	if joined {
		return channels
	}
	return samples
}

type plainColumn []uint64

func (c *plainColumn) next() uint64 {
	require(len(*c) > 0, "a column has enough numbers")
	n := (*c)[0]
	*c = (*c)[1:]
	return n
}

// stripBits is read from the lowest bit of its first byte on.
type stripBits struct {
	data []byte
	at   int
}

func (s *stripBits) read(width int) (v uint64) {
	require(s.at+width <= 8*len(s.data), "a string has enough bits")
	for i := range width {
		v |= uint64(s.data[s.at/8]>>(s.at%8)&1) << i
		s.at++
	}
	return v
}

var columnNames = []string{"skips", "moves", "offsets", "lengths", "picks", "news", "gaps", "usuals", "odds"}

func plainColumns(c *cursor) map[string]*plainColumn {
	sameAs := map[string]string{"moves": "skips", "lengths": "offsets", "picks": "offsets", "odds": "usuals"}
	needs := map[string]string{"offsets": "skips", "news": "offsets", "usuals": "gaps"}
	counts, shifts := map[string]int{}, map[string]int{}
	for _, name := range columnNames {
		if other, ok := sameAs[name]; ok {
			counts[name] = counts[other]
		} else if other, ok := needs[name]; !ok || counts[other] > 0 {
			counts[name] = c.number(0, 1<<20, "a column's count")
		}
		if counts[name] > 0 {
			shifts[name] = c.u8()
		}
	}
	var classes, remainders stripBits
	if counts["skips"]+counts["gaps"] > 0 {
		classes.data = c.bytes(c.number(0, 12288, "the size of the classes"))
	}
	remainders.data = c.rest()
	columns := map[string]*plainColumn{}
	for _, name := range columnNames {
		var column plainColumn
		for range counts[name] {
			class, k := 0, shifts[name]
			for classes.read(1) == 0 {
				class++
			}
			first, width := uint64(class), k
			if class >= 2 {
				first, width = 1<<(class-2)+1, k+class-2
			}
			require(k <= 63 && class <= 65 && width <= 64, "a class exists")
			column = append(column, first<<k+remainders.read(width))
		}
		columns[name] = &column
	}
	require(ceilDiv(classes.at, 8) == len(classes.data) && ceilDiv(remainders.at, 8) == len(remainders.data), "numbers fill a strip")
	return columns
}

// strip returns rows of n values each, which have so many bits.
func (d *plainDecoder) strip(c *cursor, n, rows, bits int) (samples []uint64) {
	mask := uint64(1)<<bits - 1
	usual := c.varint() & mask
	columns := plainColumns(c)
	s := plainSpans{columns: columns, mask: mask, values: []uint64{0}, backdrop: make([]uint64, n)}
	for range rows {
		d.spansOfRow(&s)
		samples = append(samples, s.backdrop...)
	}
	var events []int
	place := uint64(0)
	for _, gap := range *columns["gaps"] {
		require(gap < uint64(len(samples))-place, "an event lies in its strip")
		events = append(events, int(place+gap))
		samples[place+gap] = usual
		place += gap + 1
	}
	d.meetIf(len(events) > len(*columns["odds"]), "usual event")
	for _, usuals := range *columns["usuals"] {
		d.meet("odd event")
		require(usuals < uint64(len(events)), "an odd event is an event")
		samples[events[usuals]] = (usual - unfolded((columns["odds"].next()+1)&mask)) & mask
		events = events[usuals+1:]
	}
	require(len(*columns["skips"])+len(*columns["offsets"])+len(*columns["news"]) == 0, "all numbers are used")
	return samples
}

func unfolded(n uint64) uint64 {
	if n%2 == 0 {
		return n / 2
	}
	return -(n/2 + 1)
}

// plainSpans is what passes from one row of a strip to the next.
type plainSpans struct {
	columns          map[string]*plainColumn
	mask             uint64
	values, backdrop []uint64
	anchor, first    int // the numbers of the last span's anchor, and of the row's first
}

func (d *plainDecoder) spansOfRow(s *plainSpans) {
	old := slices.Clone(s.backdrop)
	anchors := []int{0}
	for x := 1; x < len(old); x++ {
		if old[x] != old[x-1] {
			anchors = append(anchors, x)
		}
	}
	small := func(name string) int { return int(min(s.columns[name].next(), 1<<22)) }
	painted := 0
	for skips := s.columns["skips"]; len(*skips) > 0 && (*skips)[0] < uint64(s.first+len(anchors)-s.anchor); {
		s.anchor += small("skips")
		i := s.anchor - s.first
		start, end := anchors[i], anchors[i]
		var value uint64
		switch move := small("moves"); {
		case move%2 == 1:
			d.meet("span to the right")
			require(start > 0, "an anchor that moves right has a sample to its left")
			end += (move + 1) / 2
			value = old[start-1]
		case move > 0:
			d.meet("span to the left")
			start -= move / 2
			value = old[end]
		default:
			d.meet("free span")
			start += small("offsets")
			end = start + small("lengths")
			if end == start {
				d.meet("free span to the next anchor")
				end = slices.Concat(anchors, []int{len(old)})[i+1]
			}
			value = d.pick(s, small("picks"))
		}
		require(painted <= start && start < end && end <= len(old), "spans lie in order in their row")
		for x := start; x < end; x++ {
			s.backdrop[x] = value
		}
		painted = end
	}
	s.first += len(anchors)
}

func (d *plainDecoder) pick(s *plainSpans, pick int) uint64 {
	if pick == 0 {
		d.meet("new value")
		s.values = append(s.values, (s.values[len(s.values)-1]+unfolded(s.columns["news"].next()&s.mask))&s.mask)
		return s.values[len(s.values)-1]
	}
	d.meet("earlier value")
	require(pick <= len(s.values), "a pick names a value")
	return s.values[len(s.values)-pick]
}

func TestPlainDecoderReadsListedBands(t *testing.T) {
	d := newPlainDecoder(t)
	for _, f := range []frame.Frame{
		testimages.Frame("few-photons", 1500, 700, 1), testimages.Frame("labels", 300, 200, 1), testimages.Frame("coloured-labels", 300, 200, 1),
	} {
		packed, err := new(rmimg.Encoder).Append(nil, f)
		if err != nil {
			t.Fatal(err)
		}
		if file, err := d.decode(packed); err != nil || !slices.Equal(file.wholeFrames().samples, f.Pix) {
			t.Errorf("%+v: the plain decoder does not give the samples (%v)", f.Info, err)
		}
	}
	for _, mode := range modesOfListedBands {
		if !d.met[mode] {
			t.Errorf("no frame has: %s", mode)
		}
	}
}
