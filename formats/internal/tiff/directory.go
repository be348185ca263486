package tiff

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/frame"
)

const maxEntries = 1<<16 - 1

// role is what a directory is for.
type role uint8

const (
	roleImage role = iota // in the main chain, or under SubIFDs
	roleExif              // Exif, GPS or interoperability tags
	roleUnknown
)

type entry struct {
	tag, typ uint16
	count    int64
	at       int64 // of the entry itself
	values   span  // in the entry, if they fit there
	outside  bool  // they do not
	dangling bool  // they are said to reach past the end of the file
}

type directory struct {
	span
	role    role
	depth   int
	entries []entry
	next    int64
	cut     bool // the file ends before the link to the next one does
}

func (f *file) readDirectory(at int64) (*directory, error) {
	const name = "a TIFF directory"
	if at < int64(f.headerSize()) {
		return nil, frame.Damaged("%s is said to be at byte %d, inside the header", name, at)
	}
	first := at + int64(f.countSize())
	if first > f.size {
		return nil, f.truncated(name, first)
	}
	buf := make([]byte, f.countSize())
	if err := f.read(buf, at); err != nil {
		return nil, err
	}
	n := f.uint(buf)
	if n > maxEntries {
		return nil, frame.TooLarge("%s of %d entries; the limit is %d", name, n, maxEntries)
	}
	d := &directory{span: span{at, first + int64(int(n)*f.entrySize()+f.word())}}
	linkAt := d.end - int64(f.word())
	if linkAt > f.size {
		return nil, f.truncated(name, d.end)
	}
	buf = make([]byte, d.end-first)
	if d.cut = d.end > f.size; d.cut {
		d.end = linkAt
	}
	if err := f.read(buf[:d.end-first], first); err != nil {
		return nil, err
	}
	d.entries = make([]entry, n)
	for i := range d.entries {
		e := f.parseEntry(buf[i*f.entrySize():], first+int64(i*f.entrySize()))
		e.dangling = e.values.end > f.size
		d.entries[i] = e
	}
	d.next = f.offset(buf[len(buf)-f.word():])
	if f.lsm != nil {
		return d, f.mendDepths(d)
	}
	return d, nil
}

// garbage reports whether d is more likely to be other bytes than the directory
// of an image.
func (d *directory) garbage() bool {
	sound := 0
	for _, e := range d.entries {
		if e.tag >= tagSubfileType && typeSize(e.typ) != 0 {
			sound++
		}
	}
	return 2*sound < len(d.entries) || sound == 0 && d.next == 0
}

func (f *file) parseEntry(p []byte, at int64) entry {
	word := f.word()
	e := entry{tag: uint16(f.uint(p[:2])), typ: uint16(f.uint(p[2:4])), count: f.offset(p[4 : 4+word]), at: at}
	size := min(e.count, maxOffset/8) * int64(typeSize(e.typ))
	e.values.start = at + 4 + int64(word)
	if e.outside = size > int64(word); e.outside {
		e.values.start = f.offset(p[4+word : 4+2*word])
	}
	e.values.end = e.values.start + size
	return e
}

// find returns the first entry for tag, unless it is empty.
func (d *directory) find(tag uint16) (entry, bool) {
	i := slices.IndexFunc(d.entries, func(e entry) bool { return e.tag == tag })
	if i < 0 || d.entries[i].count == 0 {
		return entry{}, false
	}
	return d.entries[i], true
}

// numbers returns up to n of e's values.
func (f *file) numbers(e entry, n int) ([]int64, error) {
	if e.dangling {
		return nil, f.truncated("the value of a TIFF tag", e.values.end)
	}
	if !e.integer() {
		return nil, frame.Damaged("TIFF tag %d has field type %d, where whole numbers are needed", e.tag, e.typ)
	}
	size := typeSize(e.typ)
	values := make([]int64, 0, min(e.count, int64(n)))
	err := f.scan(span{e.values.start, e.values.start + int64(cap(values)*size)}, func(p []byte, _ int64) error {
		for ; size == 4 && len(p) > 0; p = p[4:] { // as most long tables are
			values = append(values, int64(f.swap(uint64(binary.LittleEndian.Uint32(p)), 4)))
		}
		for ; len(p) > 0; p = p[size:] {
			values = append(values, f.offset(p[:size]))
		}
		return nil
	})
	return values, err
}

// fields reads a directory's values and keeps the first error.
type fields struct {
	*file
	dir *directory
	err error
}

// all returns up to n values of tag, and at least one: absent, if it has none.
func (f *fields) all(tag uint16, n int, absent int64) []int64 {
	if e, ok := f.dir.find(tag); ok && f.err == nil {
		var values []int64
		if values, f.err = f.numbers(e, n); f.err == nil {
			return values
		}
	}
	return []int64{absent}
}

func (f *fields) one(tag uint16, absent int64) int64 { return f.all(tag, 1, absent)[0] }

// preview reports whether the directory is marked as a preview or a mask.
func (f *fields) preview() bool {
	const previewOrMask = 1 | 4
	return f.one(tagSubfileType, 0)&previewOrMask != 0
}

// text returns the start of tag's value, up to its first NUL.
func (f *fields) text(tag uint16, limit int64) string {
	e, ok := f.dir.find(tag)
	if !ok || e.dangling || f.err != nil {
		return ""
	}
	p := make([]byte, min(e.values.len(), limit))
	f.err = f.read(p, e.values.start)
	return string(p[:slices.Index(append(p, 0), 0)])
}
