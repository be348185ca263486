package container

import "github.com/rmimg/rmimg/container/internal/checksum"

// A spare is a record whose label and head can be made again from the index, if
// they are damaged.
// spares goes through them from the front of the file to the back.
type spares struct {
	entries             fields
	descriptions, early copies

	record      uint64 // the number of the next entry
	offset      int64  // where its record starts
	order       sequence
	description []byte // the head of the last frame

	next found // the first spare that has not been passed; none if it has no copy
}

// newSpares takes an index that starts at indexAt. It returns nil if the
// entries do not fit before it.
func newSpares(x index, indexAt int64) *spares {
	// The header's size may be lost, so count back from the index.
	first := indexAt
	for f := (fields{rest: x.entries}); len(f.rest) > 0; {
		_, size := f.entry()
		if first -= size; size < int64(minLabel) || first < int64(minHeader) {
			return nil
		}
	}
	if first > int64(maxHeader) {
		return nil
	}
	return &spares{entries: fields{rest: x.entries}, descriptions: copies(x.descriptions), early: copies(x.early), offset: first}
}

// between returns the first spare that starts from one offset up to another.
// from may not fall from call to call. s may be nil.
func (s *spares) between(from, to int64) (found, bool) {
	if s == nil {
		return found{}, false
	}
	for s.next.copy == nil || s.next.start < from {
		if len(s.entries.rest) == 0 {
			return found{}, false
		}
		s.advance()
	}
	return s.next, s.next.start < to
}

// advance reads the next entry into s.next.
func (s *spares) advance() {
	k, size := s.entries.entry()
	l, _ := s.order.next(k)
	head := s.early.take(s.record)
	if k == kindFrame {
		if changed := s.descriptions.take(s.record); changed != nil {
			s.description = changed
		}
		head, s.order.band = s.description, 0
	}
	start, rest := s.offset, size-int64(len(head)+checksum.Size)
	s.record, s.offset, s.next = s.record+1, start+size, found{}
	if len(head) == 0 || rest > maxBody {
		return
	}
	// The label and the body share the rest, and the label's size depends on the body's.
	l.headSize = len(head)
	for labelSize := minLabel; labelSize <= min(maxLabel, int(max(rest, 0))); labelSize++ {
		if l.bodySize = int(rest) - labelSize; l.size() == labelSize && (l.bodySize == 0 || k == kindBand || k == kindCut) {
			s.next = found{label: l, start: start, headAt: start + int64(labelSize), copy: head}
			return
		}
	}
}

// copies is what is left of one of the index's lists of copies.
type copies []byte

// take returns the copy of a record's head if that is the list's first, or nil.
func (c *copies) take(record uint64) []byte {
	f := fields{rest: *c}
	number, head := f.copy()
	if f.bad || number != record {
		return nil
	}
	*c = f.rest
	return head
}
