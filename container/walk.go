package container

import (
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// A unit is one extra, or one frame with all its bands. Once a unit is whole in a file,
// no writer changes it. A writer that reopens the file cuts off what follows the last.
type unit struct {
	records []record.Found
	shape   record.Shape    // of the frame, if it is one
	order   record.Sequence // as it is after these records
	// The record that was read last lies from start to end. If its label is not sound,
	// end is where the longest label would end.
	start, end int64
}

// A walk goes through the units of a file by their labels, and so needs no index.
type walk struct {
	from   io.ReaderAt
	size   int64           // bounds the walk; the file may have grown or shrunk since
	at     int64           // where the next unit starts
	order  record.Sequence // as it is there
	worker decodeWorker
	bytes  [record.MaxLabel]byte
}

// errLastRecord is what a walk finds in place of a unit at the index, or at a cut band.
var errLastRecord = errors.New("no unit follows")

// read fills u from the labels of the next unit, and stays where it is. The error is a
// record.ErrCut if the unit does not end within the size.
func (w *walk) read(u *unit) error {
	*u = unit{records: u.records[:0], order: w.order, end: w.at}
	for {
		u.start = u.end
		u.end += int64(record.MaxLabel)
		f, err := w.label(u.start)
		if err != nil {
			return err
		}
		if err := u.order.Expect(f.Label); err != nil {
			return err
		}
		u.records = append(u.records, f)
		u.end = f.End()
		switch {
		case f.Kind == record.KindIndex || f.Kind == record.KindCut:
			return errLastRecord
		case u.end > w.size:
			return record.ErrCut
		case f.Kind == record.KindFrame:
			if err := w.begin(u, f); err != nil {
				return err
			}
		}
		if u.order.Band == u.order.Bands {
			return nil
		}
	}
}

// label reads the label of the record at start.
func (w *walk) label(start int64) (record.Found, error) {
	room := w.bytes[:min(int64(len(w.bytes)), w.size-start)]
	if len(room) == 0 {
		return record.Found{}, record.ErrCut
	}
	n, err := w.from.ReadAt(room, start)
	if n < len(room) && !errors.Is(err, io.EOF) {
		return record.Found{}, err
	}
	l, size, err := record.ParseLabel(room[:n])
	return record.Found{Label: l, Start: start, HeadAt: start + int64(size)}, err
}

// head returns the checked head of a record, which is valid until the next is read.
func (w *walk) head(f record.Found) ([]byte, error) {
	_, head, _, err := record.Read(w.from, f.Start, f.End(), &w.worker.HeadBuffer)
	return head, err
}

// begin gives u the shape that its frame record states.
func (w *walk) begin(u *unit, f record.Found) error {
	head, err := w.head(f)
	if err != nil {
		return err
	}
	if u.shape, err = record.ParseShape(head); err != nil {
		return err
	}
	u.order.Begin(u.shape)
	return nil
}

// check compares every byte of a unit with its checksum, and decodes no samples.
func (w *walk) check(u *unit) error {
	bands := &w.worker.Bands
	defer bands.Close()
	for _, f := range u.records {
		u.start = f.Start
		u.end = f.End()
		_, head, body, err := record.Read(w.from, u.start, u.end, &w.worker.HeadBuffer)
		if err == nil && f.Kind == record.KindFrame {
			err = w.checkNote(f)
		}
		if err != nil {
			return err
		}
		if f.Kind != record.KindBand {
			continue
		}
		_, info := u.shape.Band(int(f.Ordinal))
		if err := bands.Open(info, head, body); err != nil {
			return err
		}
		if err := bands.EachTile(func(image.Rectangle, []byte) error { return nil }); err != nil {
			return err
		}
	}
	return nil
}

// checkNote checks the body of a frame record.
func (w *walk) checkNote(f record.Found) error {
	body := buffer.Resize(w.worker.BodyBuffer, f.BodySize)
	w.worker.BodyBuffer = body
	if err := record.ReadAt(w.from, body, f.BodyAt()); err != nil {
		return err
	}
	_, err := record.ParseNote(body)
	return err
}

// pass moves on to the end of u.
func (w *walk) pass(u *unit) {
	w.at = u.end
	w.order = u.order
}

// placed adds to an error the place of the record that u has read last.
func (w *walk) placed(u *unit, err error) error {
	if !errors.Is(err, frame.ErrDamaged) {
		return err
	}
	return fmt.Errorf("after %d frames, byte %d: %w; `rmimg recover` saves what is whole", w.order.Frames, u.start, err)
}

// sameAs reports whether two readings of a unit found the same.
func (u *unit) sameAs(other *unit) bool {
	sameRecord := func(a, b record.Found) bool { return a.Start == b.Start && a.Label == b.Label }
	return u.shape == other.shape && slices.EqualFunc(u.records, other.records, sameRecord)
}
