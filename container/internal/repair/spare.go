package repair

import (
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/internal/fields"
)

// A spare is a record whose label and head can be made again from the index, if
// they are damaged.
//
// spares goes through them from the front of the file to the back.
type spares struct {
	entries             fields.Reader
	descriptions, early copies

	recordNumber uint64 // the number of the next entry
	offset       int64  // where its record starts
	order        record.Sequence
	description  []byte // the head of the last frame

	next record.Found // the first spare that has not been passed; none if it has no copy
}

// newSpares takes an index that starts at indexAt. It returns nil if the
// entries do not fit before it.
func newSpares(x record.Index, indexAt int64) *spares {
	// The header's size may be lost, so count back from the index.
	first := indexAt
	f := fields.Reader{Rest: x.Entries}
	for len(f.Rest) > 0 {
		_, size := record.ReadEntry(&f)
		first -= size
		if size < int64(record.MinLabel) || first < int64(record.MinHeader) {
			return nil
		}
	}
	if first > int64(record.MaxHeader)+x.Header.AttributesSize() {
		return nil
	}
	return &spares{entries: fields.Reader{Rest: x.Entries}, descriptions: copies(x.Descriptions), early: copies(x.Early), offset: first}
}

// between returns the first spare that starts at or after from, and before to. from
// must not decrease from call to call. s may be nil.
func (s *spares) between(from, to int64) (record.Found, bool) {
	if s == nil {
		return record.Found{}, false
	}
	for s.next.HeadCopy == nil || s.next.Start < from {
		if len(s.entries.Rest) == 0 {
			return record.Found{}, false
		}
		s.advance()
	}
	return s.next, s.next.Start < to
}

// advance reads the next entry into s.next.
func (s *spares) advance() {
	k, size := record.ReadEntry(&s.entries)
	l, _ := s.order.Next(k)
	head := s.early.take(s.recordNumber)
	if k == record.KindFrame {
		if changed := s.descriptions.take(s.recordNumber); changed != nil {
			s.description = changed
		}
		head = s.description
		s.order.Band = 0
	}
	start := s.offset
	rest := size - int64(len(head)+checksum.Size)
	s.recordNumber++
	s.offset = start + size
	s.next = record.Found{}
	if len(head) == 0 || rest > record.MaxBody {
		return
	}
	// The label and the body share the rest, and the label's size depends on the body's.
	l.HeadSize = len(head)
	for labelSize := record.MinLabel; labelSize <= min(record.MaxLabel, int(max(rest, 0))); labelSize++ {
		l.BodySize = int(rest) - labelSize
		if l.Size() == labelSize && l.BodySize <= k.MaxBody() {
			s.next = record.Found{Label: l, Start: start, HeadAt: start + int64(labelSize), HeadCopy: head}
			return
		}
	}
}

// copies is what is left of one of the index's lists of copies.
type copies []byte

// take returns the copy of a record's head if that is the list's first, or nil.
func (c *copies) take(recordNumber uint64) []byte {
	f := fields.Reader{Rest: *c}
	number, head := record.ReadCopy(&f)
	if f.Bad || number != recordNumber {
		return nil
	}
	*c = f.Rest
	return head
}
