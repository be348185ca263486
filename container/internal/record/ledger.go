package record

import (
	"bytes"
	"encoding/binary"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/internal/fields"
)

// From version 2 the index holds copies of some heads, so that frames outlast
// damage to their descriptions and to the start of the file. A copy is the
// number of its record, counting all kinds from 0, the head's size and the head.

// StartBytes is the start of a file: one block of a disk. A record that begins
// in it is an early one.
const StartBytes = 4096

// AppendCopy appends the copy of a record's head.
func AppendCopy(dst []byte, recordNumber uint64, head []byte) []byte {
	return fields.AppendSized(binary.AppendUvarint(dst, recordNumber), head)
}

// ReadCopy reads what AppendCopy wrote.
func ReadCopy(f *fields.Reader) (recordNumber uint64, head []byte) {
	recordNumber = f.Uint64()
	head = f.Sized()
	return recordNumber, head
}

// ledger gathers what the index must list, as records go by.
type ledger struct {
	records uint64
	entries []byte
	// descriptions has a copy of each frame's head that differs from the one before.
	descriptions []byte
	described    []byte // the last frame's head
	sizes        sizeList
}

func (l *ledger) reset() {
	sizes := sizeList{closed: l.sizes.closed[:0]}
	*l = ledger{sizes: sizes, entries: l.entries[:0], descriptions: l.descriptions[:0], described: l.described[:0]}
}

// add lists a record of size bytes.
func (l *ledger) add(k Kind, size int64, head []byte) {
	l.entries = appendEntry(l.entries, k, size)
	if k == KindFrame && !bytes.Equal(head, l.described) {
		l.descriptions = AppendCopy(l.descriptions, l.records, head)
		l.described = append(l.described[:0], head...)
	}
	if k == KindExtra {
		l.sizes.add(int64(ExtraSize(head)))
	}
	l.records++
}

// earlyHeads gathers the copies that a writer may put in the index beside the
// descriptions.
type earlyHeads struct {
	extras []byte // the copies of all early extra records
	band   []byte // the copy for the band that starts early and has tiles beyond the start
	tooBig bool   // the extra records are not worth gathering
}

func (e *earlyHeads) reset() { *e = earlyHeads{extras: e.extras[:0], band: e.band[:0]} }

// add considers the record from start to end.
func (e *earlyHeads) add(recordNumber uint64, k Kind, start, end int64, head []byte) {
	const mostExtras = 64 << 10
	switch {
	case start >= StartBytes:
	case k == KindExtra && len(head) > mostExtras:
		e.tooBig = true
	case k == KindExtra:
		e.extras = AppendCopy(e.extras, recordNumber, head)
	case k == KindBand && end-start-int64(len(head)) > StartBytes: // Some of its tiles lie beyond the start.
		e.band = AppendCopy(e.band, recordNumber, head)
	}
}

// worthStoring returns the copies that are worth their room in a file of frames that
// has size bytes. Afterwards e must be reset. A copy of the band's head saves whole rows
// of the image, so it may take more room than the extra records, which save only metadata.
func (e *earlyHeads) worthStoring(size int64) []byte {
	if size <= 2*StartBytes || e.tooBig || int64(len(e.extras)) > size/256 {
		e.extras = e.extras[:0]
	}
	if int64(len(e.band)) <= size/200 {
		e.extras = append(e.extras, e.band...)
	}
	return e.extras
}

// Audit checks an index against the records that a reader has seen. It holds
// checksums in place of a ledger's lists, so its memory is bounded.
type Audit struct {
	last                  ledger // lists only the last record
	entries, descriptions uint32
	sizes                 uint32   // the checksum of the runs that have ended
	early                 []uint32 // the checksum of each early record's head
}

// Reset makes a ready for another file.
func (a *Audit) Reset() {
	a.last.reset()
	a.entries = 0
	a.descriptions = 0
	a.sizes = 0
	a.early = a.early[:0]
}

// Add takes note of the record from start to end.
func (a *Audit) Add(k Kind, start, end int64, head []byte) {
	l := &a.last
	l.entries = l.entries[:0]
	l.descriptions = l.descriptions[:0]
	l.sizes.closed = l.sizes.closed[:0]
	l.add(k, end-start, head)
	a.entries = checksum.Update(a.entries, l.entries)
	a.descriptions = checksum.Update(a.descriptions, l.descriptions)
	a.sizes = checksum.Update(a.sizes, l.sizes.closed)
	if start < StartBytes {
		a.early = append(a.early, checksum.Update(0, head))
	}
}

// agreesOnSizes reports whether list is that of the extras seen.
func (a *Audit) agreesOnSizes(list []byte) bool {
	sizes := &a.last.sizes
	sizes.closed = sizes.open.append(sizes.closed[:0])
	return checksum.Update(0, list) == checksum.Update(a.sizes, sizes.closed)
}

// Agrees reports whether x is the index of the records seen, under the header h.
func (a *Audit) Agrees(x Index, h VersionedHeader) bool {
	if !x.Repeats(h) || checksum.Update(0, x.Entries) != a.entries {
		return false
	}
	if h.Version >= 2 && checksum.Update(0, x.Descriptions) != a.descriptions {
		return false
	}
	if h.Version >= 3 && !a.agreesOnSizes(x.ExtraSizes) {
		return false
	}
	f := fields.Reader{Rest: x.Early}
	var least uint64 // The copies must come in rising order.
	for len(f.Rest) > 0 {
		recordNumber, head := ReadCopy(&f)
		if f.Bad || recordNumber < least || recordNumber >= uint64(len(a.early)) {
			return false
		}
		if checksum.Update(0, head) != a.early[recordNumber] {
			return false
		}
		least = recordNumber + 1
	}
	return true
}
