package container

import "github.com/rmimg/rmimg/frame"

// writer lays down a file's header, records, index and tail.
type writer struct {
	to      outlet
	pending []byte
	offset  int64 // of the end of pending
	header  header
	order   sequence
	ledger  ledger
	early   earlyHeads
	head    []byte
	// unhurried is set if the frames exist elsewhere, so that they may wait for a full write.
	unhurried bool
}

// start begins a file after the bytes in pending.
func (w *writer) start(to outlet, pending []byte, h header) (err error) {
	*w = writer{to: to, header: h, ledger: w.ledger, early: w.early, head: w.head}
	w.ledger.reset()
	w.early.reset()
	w.pending, err = h.append(pending)
	w.offset = int64(len(w.pending) - len(pending))
	return err
}

func (w *writer) frame(s shape) error {
	w.head = s.append(w.head[:0])
	err := w.record(kindFrame, w.head, nil)
	w.order.begin(s)
	return err
}

// record writes the next record. A frame is passed on as soon as it is whole:
// if the run is killed, it may be the only copy.
func (w *writer) record(k kind, head, body []byte) error {
	l, _ := w.order.next(k)
	l.bodySize = len(body)
	before := len(w.pending)
	w.pending = appendRecord(w.pending, l, head)
	size := int64(len(w.pending) - before + len(body))
	if w.offset += size; k != kindIndex {
		w.early.add(w.ledger.records, k, w.offset-size, w.offset, head)
		w.ledger.add(k, size, head)
	}
	if len(w.ledger.entries)+len(w.ledger.descriptions) > maxHead-maxLabel || len(head) > maxHead {
		return frame.TooLarge("more frames than an index of %d GiB can list", maxHead>>30)
	}
	frameEnds := len(body) > 0 && w.order.band >= w.order.bands
	return w.pass(body, frameEnds && !w.unhurried)
}

func (w *writer) pass(body []byte, due bool) (err error) {
	w.pending, err = w.to.pass(w.pending, body, due)
	return err
}

func (w *writer) finish(t Trailer) error {
	indexAt := w.offset
	x := index{Trailer: t, header: w.header, descriptions: w.ledger.descriptions, entries: w.ledger.entries}
	if w.order.frames > 0 {
		x.early = w.early.worthKeeping(indexAt)
	}
	w.head = x.append(w.head[:0])
	if err := w.record(kindIndex, w.head, nil); err != nil {
		return err
	}
	w.pending = appendTail(w.pending, indexAt)
	return w.pass(nil, true)
}
