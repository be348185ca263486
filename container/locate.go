package container

import (
	"errors"
	"math"
	"slices"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// This is how a survey finds the header and each next record: where it should
// be, by a search, or from the index.

// start reads the header, or else takes what the index repeats of it.
func (r *surveyRun) start() error {
	h, size, mended, headerErr := r.scanner.header()
	if headerErr == nil {
		r.header, r.hasHeader, r.offset = h, true, size
		if mended {
			r.note(Damage{Frame: -1, Err: frame.Damaged("a bit of the header is flipped"), Mendable: true})
		}
		return nil
	}
	// Without an index either, the latest version reads the most.
	r.header.version = Version
	x, err := r.askIndex()
	if err != nil {
		return err
	}
	if r.spares != nil {
		r.header, r.fromIndex = x.header, true
	}
	return headerErr
}

// askIndex sets r.spares, if the tail leads to an index that fits the file.
func (r *surveyRun) askIndex() (x index, err error) {
	if r.asked {
		return x, nil
	}
	r.asked = true
	f, ok, err := r.indexRecord()
	if !ok || err != nil {
		return x, err
	}
	head, err := r.head(&f, new([]byte))
	if err == nil {
		x, err = parseIndex(head)
	}
	switch {
	case err == nil:
		r.spares = newSpares(x, f.start)
	case fault.InFile(err) && (r.hasHeader || !errors.As(err, new(laterError))):
		err = nil
	}
	return x, err
}

// admits reports whether a record can come after the last. One that cannot is a
// stray: a copy, or part of another file.
func (r *surveyRun) admits(l label) bool {
	place := func(l label) [3]uint64 {
		switch l.kind {
		case kindExtra:
			return [3]uint64{l.frame, 0, l.part}
		case kindFrame, kindIndex:
			return [3]uint64{l.frame, 1, 0}
		}
		return [3]uint64{l.frame, 2, l.part}
	}
	a, b := place(r.last.label), place(l)
	follows := slices.Compare(a[:], b[:]) < 0 && (r.last.kind != kindCut || l.kind == kindIndex)
	return l.frame < math.MaxInt32 && (r.last.kind == 0 || follows)
}

// locate returns the next record: the one that should be at r.offset, or else
// the first after it that has a sound label or is a spare.
func (r *surveyRun) locate() (f found, ok bool, err error) {
	if f, ok, err = r.at(r.offset); err != nil || ok && r.admits(f.label) {
		return f, ok, err
	}
	// The last search still holds while spares before its find are used up.
	for from := r.offset; r.ahead.start <= r.offset || r.ahead.kind != 0 && !r.admits(r.ahead.label); from = r.ahead.headAt {
		if r.ahead, ok, err = r.search(max(from, r.ahead.headAt)); err != nil {
			return f, false, err
		} else if !ok {
			r.ahead = found{start: math.MaxInt64}
		}
	}
	if _, err := r.askIndex(); err != nil {
		return f, false, err
	}
	if f, ok = r.spares.between(r.offset, r.ahead.start); ok && r.admits(f.label) {
		return f, true, nil
	}
	return r.ahead, r.ahead.kind != 0, nil
}

// surestHead returns a record's head. For a damaged one, the index's copy is
// surer than a mend.
func (r *surveyRun) surestHead(f *found, scratch *[]byte) ([]byte, error) {
	head, err := r.head(f, scratch)
	if err != errHead && !f.mended {
		return head, err
	}
	if _, err := r.askIndex(); err != nil {
		return nil, err
	}
	if spare, ok := r.spares.between(f.start, f.start+1); ok && spare.label == f.label {
		f.copy = spare.copy
		return f.copy, nil
	}
	if err == nil && f.kind == kindIndex && f.headSize > mostToMend && r.spares == nil {
		return nil, errHead // its entries do not confirm the mend
	}
	return head, err
}
