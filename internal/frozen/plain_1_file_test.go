package frozen

import (
	"bytes"
	"fmt"
	"math"
)

// A plainFile is all that a .rmimg file holds.
type plainFile struct {
	version       int
	source, flags int
	name          string
	attributes    string
	parts         []part
	exact         bool
	sourceSize    uint64
	kept          *keptFile // nil unless the source is kept as bytes
}

// A part is an extra or a frame.
type part struct {
	extra []byte
	frame *plainFrame
}

// A plainDecoder decodes files and notes the modes that it meets.
type plainDecoder struct {
	dictionaries []dictionary
	met          map[string]bool
	version      int // of the file in hand
}

func (d *plainDecoder) meet(mode string)          { d.met[mode] = true }
func (d *plainDecoder) meetNo(mode string, n int) { d.meet(fmt.Sprint(mode, " ", n)) }

func (d *plainDecoder) meetIf(is bool, mode string) {
	if is {
		d.meet(mode)
	}
}

func (d *plainDecoder) decode(data []byte) (f *plainFile, err error) {
	err = catch(func() { f = d.file(&cursor{data: data}) })
	return f, err
}

func (d *plainDecoder) file(c *cursor) *plainFile {
	f := d.header(c)
	var (
		entries        []uint64
		records        []record
		frames, extras int // F records so far, and X records since the last
		open, last     *plainFrame
		bands          int
		cut            bool
	)
	for {
		start := c.at
		r := readRecord(c)
		require(!cut || r.kind == 'I', "only the index follows a cut band")
		if r.kind == 'B' || r.kind == 'C' {
			require(open != nil && r.frame == frames-1 && r.part == bands, "a band's label says where it stands")
		} else {
			require(open == nil, "a frame is followed by all its bands")
			require(r.frame == frames && r.part == extras, "a label says where its record stands")
			require(len(r.body) == 0 || r.kind == 'F', "only bands and frames have a body")
		}
		entry := uint64(c.at-start) * 4
		switch r.kind {
		case 'X':
			f.parts = append(f.parts, part{extra: d.extra(r.head)})
			extras++
		case 'F':
			open = d.frame(r.head)
			open.note = d.note(r.body)
			open.before, last = last, open
			f.parts = append(f.parts, part{frame: open})
			frames, extras, bands = frames+1, 0, 0
			entry += 1
		case 'B':
			open.samples = append(open.samples, d.band(open, open.rowsOfBand(bands), r.head, r.body)...)
			if bands++; bands == ceilDiv(open.height, open.bandRows) {
				open = nil
			}
			if bands > 1 {
				d.meet("several bands")
			}
			entry += 2
		case 'C':
			d.cutBand(open, bands, r)
			open, cut = nil, true
			entry += 3
		case 'I':
			if frames == 0 {
				d.meet("no frames")
			}
			d.index(f, r.head, records, entries)
			tail(c, start)
			if f.flags&4 != 0 {
				f.kept = d.kept(f)
			}
			return f
		default:
			require(false, "a record's kind is known")
		}
		records, entries = append(records, r), append(entries, entry)
	}
}

func (d *plainDecoder) header(c *cursor) *plainFile {
	require(string(c.bytes(8)) == "\x89RMI\r\n\x1a\n", "the file starts with the magic")
	d.version = c.u8()
	require(d.version >= 1 && d.version <= 3, "the version is 1 to 3")
	f := &plainFile{version: d.version, source: c.u8(), flags: c.u8()}
	f.name = string(c.bytes(c.u8()))
	c.sum(c.data[:c.at], "the header")
	require(f.source <= []int{1: 5, 2: 10, 3: 12}[d.version] && f.flags < 2<<d.version, "the source and the flags are known")
	d.meetNo("source", f.source)
	for bit := range 3 {
		if f.flags>>bit&1 != 0 {
			d.meetNo("header flag", bit)
		}
	}
	if f.name != "" {
		d.meet("stored name")
	}
	if f.flags&8 != 0 {
		f.attributes = d.attributes(c)
	}
	return f
}

type record struct {
	start       int
	kind        byte
	frame, part int
	head        *cursor
	body        []byte
}

func readRecord(c *cursor) (r record) {
	start := c.at
	require(string(c.bytes(2)) == "\xb7\x52", "a record starts with the marker")
	r.start, r.kind = start, byte(c.u8())
	r.frame = c.number(0, math.MaxInt32, "frame")
	r.part = c.number(0, math.MaxInt32, "part")
	headSize := c.number(0, 1<<30, "head size")
	bodySize := c.number(0, 1<<28, "body size")
	c.sum(c.data[start:c.at], "a label")
	r.head = &cursor{data: c.bytes(headSize)}
	c.sum(r.head.data, "a head")
	r.body = c.bytes(bodySize)
	return r
}

func (d *plainDecoder) extra(head *cursor) (extra []byte) {
	require(head.left() <= 4<<20+1 || d.version >= 2 && head.left() <= 4<<20+1024, "an extra's head is at most 4 MiB and a little")
	switch head.u8() {
	case 0:
		d.meet("extra as it is")
		extra = head.rest()
	case 1:
		d.meet("extra in Zstandard")
		size := head.number(1, 4<<20, "an extra's size")
		extra = unzstd(head.rest())
		require(len(extra) == size, "an extra unpacks to its size")
	case 2:
		require(d.version >= 3, "grids came with version 3")
		extra = d.grids(head)
	default:
		require(false, "an extra's coding is known")
	}
	require(len(extra) >= 1 && len(extra) <= 4<<20, "an extra is 1 byte to 4 MiB")
	return extra
}

func (d *plainDecoder) cutBand(f *plainFrame, band int, r record) {
	v := r.head.number(0, f.rowsOfBand(band)*f.rowBytes()-1, "a cut band's size")
	f.cut, f.cutBytes = true, len(f.samples)*f.kind.bytes+v
	if v == 0 {
		d.meet("empty cut band")
		require(r.head.left() == 0 && len(r.body) == 0, "nothing follows in an empty cut band")
		return
	}
	d.meet("cut band")
	d.meetIf(f.chained, "cut chained frame")
	f.samples = append(f.samples, d.band(f, ceilDiv(v, f.rowBytes()), r.head, r.body)...)
}

func (d *plainDecoder) index(f *plainFile, head *cursor, records []record, entries []uint64) {
	require(head.u8() == f.source, "the index repeats the source")
	exact := head.u8()
	require(exact/2 == f.version-1, "the index repeats the version")
	f.exact, f.sourceSize = exact%2 == 1, head.varint()
	if f.version >= 2 {
		require(head.u8() == f.flags, "the index repeats the flags")
		d.descriptions(sized(head), records)
		d.earlyHeads(sized(head), records)
	}
	if f.version >= 3 {
		d.extraSizes(sized(head), f.parts)
	}
	if f.flags&8 != 0 {
		require(string(sized(head).data) == f.attributes, "the index repeats the attributes")
	}
	for _, e := range entries {
		require(head.varint() == e, "an entry gives its record's size and kind")
	}
	require(head.left() == 0, "the index has one entry for each record")
}

// sized reads a varint, and then so many bytes.
func sized(c *cursor) *cursor { return &cursor{data: c.bytes(c.number(0, 1<<30, "a size"))} }

func (d *plainDecoder) descriptions(list *cursor, records []record) {
	var last []byte
	for number, r := range records {
		if r.kind == 'F' && !bytes.Equal(r.head.data, last) {
			d.meetIf(last != nil, "several descriptions")
			last = r.head.data
			require(list.varint() == uint64(number) && bytes.Equal(sized(list).data, last), "the index has a copy of each new description")
		}
	}
	require(list.left() == 0, "the index has no other descriptions")
}

func (d *plainDecoder) earlyHeads(list *cursor, records []record) {
	for least := 0; list.left() > 0; {
		number := list.number(least, math.MaxInt32, "a copy's record")
		require(number < len(records) && records[number].start < 4096, "a copy is of an early record")
		require(bytes.Equal(sized(list).data, records[number].head.data), "a copy equals its head")
		d.meet("copy of an early " + string(records[number].kind))
		least = number + 1
	}
}

func tail(c *cursor, indexOffset int) {
	require(c.little(8) == uint64(indexOffset), "the tail points to the index")
	c.sum(c.data[c.at-8:c.at], "the tail")
	require(c.left() == 0, "nothing follows the tail")
}
