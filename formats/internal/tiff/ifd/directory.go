package ifd

import (
	"encoding/binary"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

const maxEntries = 1<<16 - 1

// Directory is an image file directory: a list of entries, and a link to the next.
type Directory struct {
	span.Span
	Role    layout.Role
	Depth   int // 0 in the main chain, and 1 more than its parent's elsewhere
	Entries []layout.Entry
	Next    int64 // the offset of the next directory, or 0
	cut     bool  // the file ends inside the link to the next directory
}

// readDirectory reads the directory at offset at. The caller sets its role and depth.
func (f *File) readDirectory(at int64) (*Directory, error) {
	const name = "a TIFF directory"
	if at < int64(f.HeaderSize()) {
		return nil, frame.Damaged("%s is said to be at byte %d, inside the header", name, at)
	}
	first := at + int64(f.CountSize())
	if first > f.Size {
		return nil, f.truncated(name, first)
	}
	buf := make([]byte, f.CountSize())
	if err := f.Fill(buf, at); err != nil {
		return nil, err
	}
	n := f.Uint(buf)
	if n > maxEntries {
		return nil, frame.TooLarge("%s of %d entries; the limit is %d", name, n, maxEntries)
	}
	d := &Directory{Span: span.New(at, first+int64(int(n)*f.EntrySize()+f.Word()))}
	linkAt := d.End - int64(f.Word())
	if linkAt > f.Size {
		return nil, f.truncated(name, d.End)
	}
	buf = make([]byte, d.End-first)
	d.cut = d.End > f.Size
	if d.cut {
		d.End = linkAt
	}
	if err := f.Fill(buf[:d.End-first], first); err != nil {
		return nil, err
	}
	d.Entries = make([]layout.Entry, n)
	for i := range d.Entries {
		e := f.parseEntry(buf[i*f.EntrySize():], first+int64(i*f.EntrySize()))
		e.Dangling = e.Values.End > f.Size
		d.Entries[i] = e
	}
	d.Next = f.offset(buf[len(buf)-f.Word():])
	if f.lsm != nil {
		return d, f.mendDepths(d)
	}
	return d, nil
}

// garbage reports whether d is more likely to be other bytes than the directory
// of an image.
func (d *Directory) garbage() bool {
	sound := 0
	for _, e := range d.Entries {
		if e.Tag >= layout.TagSubfileType && layout.TypeSize(e.Type) != 0 {
			sound++
		}
	}
	mostlyUnsound := 2*sound < len(d.Entries)
	deadEnd := sound == 0 && d.Next == 0
	return mostlyUnsound || deadEnd
}

func (f *File) parseEntry(p []byte, at int64) layout.Entry {
	word := f.Word()
	e := layout.Entry{Tag: uint16(f.Uint(p[:2])), Type: uint16(f.Uint(p[2:4])), Count: f.offset(p[4 : 4+word]), At: at}
	size := min(e.Count, span.MaxOffset/8) * int64(layout.TypeSize(e.Type))
	e.Values.Start = at + 4 + int64(word)
	e.Outside = size > int64(word)
	if e.Outside {
		e.Values.Start = f.offset(p[4+word : 4+2*word])
	}
	e.Values.End = e.Values.Start + size
	return e
}

// find returns the first entry for tag, unless it is empty.
func (d *Directory) find(tag uint16) (layout.Entry, bool) {
	i := slices.IndexFunc(d.Entries, func(e layout.Entry) bool { return e.Tag == tag })
	if i < 0 || d.Entries[i].Count == 0 {
		return layout.Entry{}, false
	}
	return d.Entries[i], true
}

// Numbers returns up to n of e's values.
func (f *File) Numbers(e layout.Entry, n int) ([]int64, error) {
	if e.Dangling {
		return nil, f.truncated("the value of a TIFF tag", e.Values.End)
	}
	if !e.Integer() {
		return nil, frame.Damaged("TIFF tag %d has field type %d, where whole numbers are needed", e.Tag, e.Type)
	}
	size := layout.TypeSize(e.Type)
	values := make([]int64, 0, min(e.Count, int64(n)))
	err := f.Scan(span.New(e.Values.Start, e.Values.Start+int64(cap(values)*size)), func(p []byte, _ int64) error {
		for ; size == 4 && len(p) > 0; p = p[4:] { // as most long tables are
			values = append(values, int64(f.Swap(uint64(binary.LittleEndian.Uint32(p)), 4)))
		}
		for ; len(p) > 0; p = p[size:] {
			values = append(values, f.offset(p[:size]))
		}
		return nil
	})
	return values, err
}

// tagReader reads the values of a directory's tags. It remembers the first error, and
// from then on treats every tag as absent.
type tagReader struct {
	*File
	dir *Directory
	err error

	jpegBits int // the precision of the first block, if that is a lossless JPEG
}

// all returns up to n values of tag. If it has none, the one value is fallback.
func (f *tagReader) all(tag uint16, n int, fallback int64) []int64 {
	e, ok := f.dir.find(tag)
	if ok && f.err == nil {
		var values []int64
		values, f.err = f.Numbers(e, n)
		if f.err == nil {
			return values
		}
	}
	return []int64{fallback}
}

// one returns the first value of tag, or fallback if it has none.
func (f *tagReader) one(tag uint16, fallback int64) int64 { return f.all(tag, 1, fallback)[0] }

// preview reports whether the directory is marked as a preview or a mask.
func (f *tagReader) preview() bool {
	const previewOrMask = 1 | 4
	return f.one(layout.TagSubfileType, 0)&previewOrMask != 0
}

// text returns the start of tag's value, up to its first NUL.
func (f *tagReader) text(tag uint16, limit int64) string {
	e, ok := f.dir.find(tag)
	if !ok || e.Dangling || f.err != nil {
		return ""
	}
	p := make([]byte, min(e.Values.Len(), limit))
	f.err = f.Fill(p, e.Values.Start)
	return string(p[:slices.Index(append(p, 0), 0)])
}
