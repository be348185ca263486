package container

import (
	"bytes"
	"encoding/binary"

	"github.com/rmimg/rmimg/container/internal/checksum"
)

// From version 2 the index holds copies of some heads, so that frames outlast
// damage to their descriptions and to the start of the file. A copy is the
// number of its record, counting all kinds from 0, the head's size and the head.

// startBytes is the start of a file: one block of a disk. A record that begins
// in it is an early one.
const startBytes = 4096

func appendCopy(dst []byte, record uint64, head []byte) []byte {
	return appendSized(binary.AppendUvarint(dst, record), head)
}

func (f *fields) copy() (record uint64, head []byte) { return f.uvarint(), f.sized() }

// ledger gathers what the index must list, as records go by.
type ledger struct {
	records uint64
	entries []byte
	// descriptions has a copy of each frame's head that differs from the one before.
	descriptions []byte
	described    []byte // the last frame's head
}

func (l *ledger) reset() {
	*l = ledger{entries: l.entries[:0], descriptions: l.descriptions[:0], described: l.described[:0]}
}

// add lists a record of size bytes.
func (l *ledger) add(k kind, size int64, head []byte) {
	l.entries = appendEntry(l.entries, k, size)
	if k == kindFrame && !bytes.Equal(head, l.described) {
		l.descriptions, l.described = appendCopy(l.descriptions, l.records, head), append(l.described[:0], head...)
	}
	l.records++
}

// earlyHeads gathers the copies that a writer may put in the index beside the
// descriptions.
type earlyHeads struct {
	extras []byte // of all early extra records
	band   []byte // of the band that starts early and has tiles beyond the start
	tooBig bool   // the extra records are not worth gathering
}

func (e *earlyHeads) reset() { *e = earlyHeads{extras: e.extras[:0], band: e.band[:0]} }

// add considers the record from start to end.
func (e *earlyHeads) add(record uint64, k kind, start, end int64, head []byte) {
	const mostExtras = 64 << 10
	switch {
	case start >= startBytes:
	case k == kindExtra && len(head) > mostExtras:
		e.tooBig = true
	case k == kindExtra:
		e.extras = appendCopy(e.extras, record, head)
	case k == kindBand && end-start-int64(len(head)) > startBytes: // so it has a run of tiles beyond
		e.band = appendCopy(e.band, record, head)
	}
}

// worthKeeping returns the copies that are worth their room in a file of frames
// that has size bytes, and uses up e. The band's head saves whole rows of the
// image, and so may cost more than the extra records, which save its metadata.
func (e *earlyHeads) worthKeeping(size int64) []byte {
	if size <= 2*startBytes || e.tooBig || int64(len(e.extras)) > size/256 {
		e.extras = e.extras[:0]
	}
	if int64(len(e.band)) <= size/200 {
		e.extras = append(e.extras, e.band...)
	}
	return e.extras
}

// audit checks an index against the records that a reader has seen. It keeps
// checksums in place of a ledger's lists, so its memory is bounded.
type audit struct {
	last                  ledger // lists only the last record
	entries, descriptions uint32
	early                 []uint32 // of each early record's head
}

func (a *audit) reset() {
	a.last.reset()
	a.entries, a.descriptions, a.early = 0, 0, a.early[:0]
}

// add takes note of the record from start to end.
func (a *audit) add(k kind, start, end int64, head []byte) {
	l := &a.last
	l.entries, l.descriptions = l.entries[:0], l.descriptions[:0]
	l.add(k, end-start, head)
	a.entries, a.descriptions = checksum.Update(a.entries, l.entries), checksum.Update(a.descriptions, l.descriptions)
	if start < startBytes {
		a.early = append(a.early, checksum.Update(0, head))
	}
}

// agrees reports whether x is the index of the records seen, under the header h.
func (a *audit) agrees(x index, h header) bool {
	if !x.repeats(h) || checksum.Update(0, x.entries) != a.entries || h.version >= 2 && checksum.Update(0, x.descriptions) != a.descriptions {
		return false
	}
	for f, least := (fields{rest: x.early}), uint64(0); len(f.rest) > 0; {
		record, head := f.copy()
		if f.bad || record < least || record >= uint64(len(a.early)) || checksum.Update(0, head) != a.early[record] {
			return false
		}
		least = record + 1
	}
	return true
}
