package container

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
)

// OpenLive is Open for a file that may be unfinished, because it is still being written
// or because its writer died. The Reader has the frames that are whole in the first size
// bytes, and Refresh adds later ones. Only a finished file has a Trailer.
func OpenLive(from io.ReaderAt, size int64) (*Reader, error) {
	r, err := Open(from, size)
	if size == 0 || errors.Is(err, frame.ErrDamaged) {
		r = &Reader{from: from, starts: []int64{0}, bookmarks: new(bookmarks), live: true}
		err = r.Refresh(size)
	}
	if err != nil {
		return nil, err
	}
	r.live = true
	return r, nil
}

// Refresh adds the frames that have become whole, now that the file has size bytes. It
// reads only what is new, even if a writer has closed or reopened the file meanwhile.
// The Reader must come from OpenLive, and no other call may be using it. After an
// error, it still has the frames before the fault.
func (r *Reader) Refresh(size int64) error {
	switch {
	case !r.live:
		return errors.New("only a file that was opened as live can be refreshed")
	case size < r.starts[len(r.starts)-1]:
		return frame.Damaged("the file has shrunk to %d bytes, and lost frames that it had", size)
	case r.Header.Kept || r.endsCut: // Nothing is ever added to these.
		return nil
	}
	r.size = size
	if r.starts[0] == 0 {
		if found, err := r.readLateHeader(); !found {
			return err
		}
	}
	w := r.walkOn()
	var u, again unit
	for {
		err := w.readSteadily(&u, &again)
		if errors.Is(err, record.ErrCut) || errors.Is(err, errLastRecord) {
			return nil
		}
		if err != nil {
			return w.placed(&u, err)
		}
		r.list(&u)
		w.pass(&u)
	}
}

// readLateHeader reads the header, unless the file is still too short to have one.
func (r *Reader) readLateHeader() (found bool, err error) {
	in := record.StreamOf(io.NewSectionReader(r.from, 0, r.size), 32)
	header, err := record.ReadHeader(&in)
	switch {
	case r.size == 0:
		return false, nil
	case errors.Is(err, record.ErrCut):
		if finished, _ := record.EndsWithTail(r.from, r.size); !finished {
			return false, nil
		}
		return false, err // The file is finished, so a size in its header is wrong.
	case err != nil:
		return false, err
	case header.Kept:
		return false, frame.Damaged("the file is kept as bytes, so it has no frames without its end")
	}
	r.Header = Header(header.Header)
	r.starts[0] = in.Offset
	return true, nil
}

// walkOn returns a walk that starts after the records that r lists.
func (r *Reader) walkOn() *walk {
	records := len(r.starts) - 1
	extras := records
	if len(r.frames) > 0 {
		extras -= r.frames[len(r.frames)-1].end
	}
	return &walk{from: r.from, size: r.size, at: r.starts[records], order: record.After(len(r.frames), extras)}
}

// list adds a whole unit to the records of r.
func (r *Reader) list(u *unit) {
	first := len(r.starts) - 1
	for _, f := range u.records {
		r.starts = append(r.starts, f.End())
	}
	if u.records[0].Kind != record.KindFrame {
		return
	}
	if len(r.frames) == 0 {
		r.uniform = true
		r.sharedInfo = u.shape.Info
	} else if r.uniform && r.sharedInfo.Width == 0 {
		r.sharedInfo, _ = r.Info(0) // If that is damaged, the frames count as different.
	}
	r.uniform = r.uniform && u.shape.Info == r.sharedInfo
	r.frames = append(r.frames, span{first, len(r.starts) - 1})
}

// readSteadily fills u with the next unit of a file that a writer may reopen meanwhile.
// That writer replaces a torn unit, so one reading may see some of the old and some of
// the new. A unit or a fault therefore counts only once two readings agree on it.
func (w *walk) readSteadily(u, again *unit) error {
	const tries = 4
	for range tries {
		err := w.readLive(u)
		if errors.Is(err, record.ErrCut) || errors.Is(err, errLastRecord) {
			return err
		}
		errAgain := w.readLive(again)
		if (err == nil) == (errAgain == nil) && !errors.Is(errAgain, record.ErrCut) && u.sameAs(again) {
			return err
		}
	}
	return record.ErrCut
}

// readLive is read for a file whose end may be torn in any way. Damage that no sound
// record follows counts as that end.
func (w *walk) readLive(u *unit) error {
	err := w.read(u)
	if err == nil {
		err = w.checkLastByte(u)
	}
	if !errors.Is(err, frame.ErrDamaged) || errors.Is(err, record.ErrCut) {
		return err
	}
	rest := record.Scanner{From: w.from, Size: w.size}
	_, goesOn, searchErr := rest.Search(u.start + 1)
	switch {
	case searchErr != nil:
		return searchErr
	case !goesOn:
		return record.ErrCut
	}
	return err
}

// checkLastByte makes sure that the end of a unit has been written. A loss of power
// can leave zeros in its place, so a unit that ends with a zero is checked in full.
func (w *walk) checkLastByte(u *unit) error {
	last := w.bytes[:1]
	if err := record.ReadAt(w.from, last, u.end-1); err != nil || last[0] != 0 {
		return err
	}
	return w.check(u)
}
