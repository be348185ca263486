package repair

import (
	"math"
	"slices"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// This file is how a survey finds the header and each next record: where it should
// be, by a search, or from the index.

// start reads the header, or else takes what the index repeats of it.
func (r *surveyRun) start() error {
	h, size, mended, headerErr := r.Scanner.Header()
	if headerErr == nil {
		r.header = h
		r.hasHeader = true
		r.offset = size
		if mended {
			r.note(Damage{Frame: -1, Err: frame.Damaged("a bit of the header is flipped"), Mendable: true})
		}
		return nil
	}
	// If there is no index either, assume the latest version, which allows the most.
	r.header.Version = record.Version
	x, err := r.askIndex()
	if err != nil {
		return err
	}
	if r.spares != nil {
		r.header = x.Header
		r.fromIndex = true
	}
	return headerErr
}

// askIndex sets r.spares, if the tail leads to an index that fits the file.
func (r *surveyRun) askIndex() (x record.Index, err error) {
	if r.asked {
		return x, nil
	}
	r.asked = true
	f, ok, err := r.IndexRecord()
	if !ok || err != nil {
		return x, err
	}
	head, err := r.Head(&f, new([]byte))
	if err == nil {
		x, err = record.ParseIndex(head)
	}
	switch {
	case err == nil:
		r.spares = newSpares(x, f.Start)
	case fault.InFile(err) && (r.hasHeader || !record.IsLater(err)):
		// The survey goes on without the index.
		err = nil
	}
	return x, err
}

// admits reports whether a record can come after the last. One that cannot is a
// stray: a copy, or a record of another file.
func (r *surveyRun) admits(l record.Label) bool {
	place := func(l record.Label) [3]uint64 {
		switch l.Kind {
		case record.KindExtra:
			return [3]uint64{l.Frame, 0, l.Ordinal}
		case record.KindFrame, record.KindIndex:
			return [3]uint64{l.Frame, 1, 0}
		}
		return [3]uint64{l.Frame, 2, l.Ordinal}
	}
	last := place(r.last.Label)
	next := place(l)
	isFirst := r.last.Kind == 0
	isAfter := slices.Compare(last[:], next[:]) < 0
	mayFollow := r.last.Kind != record.KindCut || l.Kind == record.KindIndex
	return l.Frame < math.MaxInt32 && (isFirst || isAfter && mayFollow)
}

// locate returns the next record: the one that should be at r.offset, or else
// the first after it that has a sound label or is a spare.
func (r *surveyRun) locate() (f record.Found, ok bool, err error) {
	f, ok, err = r.At(r.offset)
	if err != nil || ok && r.admits(f.Label) {
		return f, ok, err
	}
	if err := r.searchAhead(); err != nil {
		return f, false, err
	}
	if _, err := r.askIndex(); err != nil {
		return f, false, err
	}
	f, ok = r.spares.between(r.offset, r.ahead.Start)
	if ok && r.admits(f.Label) {
		return f, true, nil
	}
	return r.ahead, r.ahead.Kind != 0, nil
}

// searchAhead sets r.ahead to the first record after r.offset that has a sound label and
// may come next. If there is none, r.ahead has no kind. The result of the last search is
// reused for as long as the survey takes spares that lie before it.
func (r *surveyRun) searchAhead() error {
	from := r.offset
	for {
		isPassed := r.ahead.Start <= r.offset
		isStray := r.ahead.Kind != 0 && !r.admits(r.ahead.Label)
		if !isPassed && !isStray {
			return nil
		}
		next, ok, err := r.Search(max(from, r.ahead.HeadAt))
		if err != nil {
			return err
		}
		if !ok {
			next = record.Found{Start: math.MaxInt64}
		}
		r.ahead = next
		from = next.HeadAt
	}
}

// surestHead returns a record's head. For a damaged one, the index's copy is
// surer than a mend.
func (r *surveyRun) surestHead(f *record.Found, scratch *[]byte) ([]byte, error) {
	head, err := r.Head(f, scratch)
	if err != record.ErrHead && !f.Mended {
		return head, err
	}
	if _, err := r.askIndex(); err != nil {
		return nil, err
	}
	spare, ok := r.spares.between(f.Start, f.Start+1)
	if ok && spare.Label == f.Label {
		f.HeadCopy = spare.HeadCopy
		return f.HeadCopy, nil
	}
	isLongIndex := f.Kind == record.KindIndex && f.HeadSize > record.MostToMend
	if err == nil && isLongIndex && r.spares == nil {
		return nil, record.ErrHead // Its entries do not confirm the mend.
	}
	return head, err
}
