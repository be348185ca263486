package record

import "github.com/rmimg/rmimg/frame"

// Writer lays down a file's header, records, index and tail.
type Writer struct {
	to      Outlet
	Pending []byte // the bytes that the outlet has not yet written
	offset  int64  // where in the file those end
	Header  VersionedHeader
	Order   Sequence
	ledger  ledger
	early   earlyHeads
	head    []byte // scratch
	// Unhurried is set if the frames also exist elsewhere. A finished frame may then
	// stay pending until there is enough for a large write.
	Unhurried bool
}

// Start begins a file after the bytes in pending.
func (w *Writer) Start(to Outlet, pending []byte, h VersionedHeader) (err error) {
	*w = Writer{to: to, Header: h, ledger: w.ledger, early: w.early, head: w.head}
	w.ledger.reset()
	w.early.reset()
	w.Pending, err = h.append(pending)
	w.offset = int64(len(w.Pending) - len(pending))
	return err
}

// Frame writes the record that begins a frame.
func (w *Writer) Frame(s Shape) error { return w.FrameWithNote(s, nil) }

// FrameWithNote is Frame with a body, which is what AppendNote made.
func (w *Writer) FrameWithNote(s Shape, body []byte) error {
	w.head = s.Append(w.head[:0])
	err := w.Record(KindFrame, w.head, body)
	w.Order.Begin(s)
	return err
}

// Record writes the next record. A frame is passed on as soon as it is whole:
// if the run is killed, it may be the only copy.
func (w *Writer) Record(k Kind, head, body []byte) error {
	l, _ := w.Order.Next(k)
	l.BodySize = len(body)
	before := len(w.Pending)
	w.Pending = Append(w.Pending, l, head)
	size := int64(len(w.Pending) - before + len(body))
	w.offset += size
	if k != KindIndex {
		w.early.add(w.ledger.records, k, w.offset-size, w.offset, head)
		w.ledger.add(k, size, head)
	}
	if len(w.ledger.entries)+len(w.ledger.descriptions)+len(w.ledger.sizes.closed) > maxHead-MaxLabel || len(head) > maxHead {
		return frame.TooLarge("more frames than an index of %d GiB can list", maxHead>>30)
	}
	frameEnds := k.HoldsSamples() && len(body) > 0 && w.Order.Band >= w.Order.Bands
	return w.pass(body, frameEnds && !w.Unhurried)
}

func (w *Writer) pass(body []byte, due bool) (err error) {
	w.Pending, err = w.to.pass(w.Pending, body, due)
	return err
}

// Finish writes the index and the tail.
func (w *Writer) Finish(t Trailer) error {
	indexAt := w.offset
	x := Index{Trailer: t, Header: w.Header, Descriptions: w.ledger.descriptions, Entries: w.ledger.entries}
	sizes := &w.ledger.sizes
	sizes.closed = sizes.open.append(sizes.closed)
	x.ExtraSizes = sizes.closed
	if w.Order.Frames > 0 {
		x.Early = w.early.worthStoring(indexAt)
	}
	w.head = x.Append(w.head[:0])
	if err := w.Record(KindIndex, w.head, nil); err != nil {
		return err
	}
	w.Pending = AppendTail(w.Pending, indexAt)
	return w.pass(nil, true)
}
