package dicom

import (
	"bytes"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// locator places a file's frames and the extras around them.
type locator struct {
	*place.Cursor
	extras    *place.Cursor // since the last frame
	lastExtra int           // the number of the last of those
	started   bool          // a frame has come
	isJPEG    bool

	pixels   pixelData
	mask     wordMask // of the frames from the last mark on; zero if they are not masked
	unmasked int      // the number of a masked frame that waits for its unused bits, or 0
}

// Locate is the sourcemap.Builder of DICOM.
func Locate(m *sourcemap.Map, s sourcemap.Store) error {
	c := place.New(m, s)
	l := &locator{Cursor: c, extras: c.Inner()}
	return l.Walk(l.visit, l.finish)
}

func (l *locator) visit(number int, part sourcemap.Part) error {
	if !part.IsFrame {
		l.extras.AddPart(number, 0, part.Size)
		l.lastExtra = number
		return nil
	}
	first := !l.started
	l.started = true
	l.Expected = part.Info
	if first {
		mark, err := l.extras.LastByte()
		if err != nil {
			return err
		}
		l.isJPEG = mark == markReplayed || mark == markCopied
	}
	extras := l.extras
	l.extras = l.Inner()
	if l.isJPEG {
		return l.placeJPEG(number, part, extras)
	}
	if err := l.placeBefore(part.Info, extras, first); err != nil {
		return err
	}
	isCut := part.Size < part.Info.Bytes()
	switch {
	case part.Info != l.pixels.Info || !l.pixels.valid():
		return errLayout
	case l.pixels.layout == 0 && l.mask == wordMask{}:
		l.AddPart(number, 0, part.Size)
	case isCut:
		return errCutFrame
	case l.pixels.layout == 0:
		l.unmasked = number
	default:
		l.pixels.placeFrame(l.Cursor, number)
	}
	return nil
}

// placeBefore places the extras before a frame that is not JPEG, and takes its mark.
func (l *locator) placeBefore(info frame.Info, extras *place.Cursor, first bool) error {
	used, err := l.placeMasked(extras)
	if err != nil || used == extras.Size() {
		return err
	}
	if l.pixels.layout != 0 {
		// No reader puts extras between rearranged frames.
		return sourcemap.ErrInOrder
	}
	l.Add(extras, used, extras.Size()-1-used)
	mark, err := extras.LastByte()
	if err != nil {
		return err
	}
	ok := true
	l.mask = wordMask{}
	if mark >= markMasked {
		l.mask, ok = newWordMask(info, int(mark-markMasked))
		mark = 0
	}
	if first {
		l.pixels = pixelData{image: image{info, layout(mark)}, samples: l.Inner()}
	}
	if !ok || layout(mark) != l.pixels.layout {
		return errLayout
	}
	return nil
}

// placeMasked places the masked frame that waits, if one does. It returns how many bytes
// of the extras are its unused bits.
func (l *locator) placeMasked(extras *place.Cursor) (int64, error) {
	if l.unmasked == 0 {
		return 0, nil
	}
	size := l.pixels.Bytes()
	if extras.Size() < size {
		return 0, errCutFrame
	}
	number := l.unmasked
	mask := l.mask
	l.unmasked = 0
	l.AddMade(size, 1, func(dst []byte, offset int64) error {
		unusedBits, err := place.Read(extras, offset, offset+int64(len(dst)))
		if err != nil {
			return err
		}
		defer place.Release(unusedBits)
		err = l.Store.ReadPart(number, dst, offset)
		mask.join(dst, unusedBits, offset)
		return err
	})
	return size, nil
}

// placeJPEG places a frame that was lossless JPEG, and the extras before it.
func (l *locator) placeJPEG(number int, part sourcemap.Part, extras *place.Cursor) error {
	mark, err := extras.LastByte()
	if err != nil {
		return err
	}
	if mark == markCopied {
		l.Add(extras, 0, extras.Size()-1)
		return nil
	}
	recordNumber := l.lastExtra
	extra, err := sourcemap.Extra(l.Store, recordNumber)
	if err != nil {
		return err
	}
	l.Add(extras, 0, extras.Size()-int64(len(extra)))
	record, total, ok := parseJPEGRecord(extra)
	if !ok || !fitsJPEG(part.Info) || sampleCount(part.Info) > maxJPEGSamples {
		return errRecord
	}
	const itemStart = len(itemTag) + 4
	size := int64(total) + int64(itemStart*len(record.lengths))
	l.AddMade(size, size, func(dst []byte, _ int64) error { return l.replayJPEG(dst, recordNumber, number, part) })
	return nil
}

// replayJPEG fills dst with a frame's fragments, by restoring a file of only that frame.
func (l *locator) replayJPEG(dst []byte, recordNumber, number int, part sourcemap.Part) error {
	record, err := sourcemap.Extra(l.Store, recordNumber)
	if err != nil {
		return err
	}
	w := Restore(bytes.NewBuffer(dst[:0]))
	defer w.Close()
	if err := w.Extra(record); err != nil {
		return err
	}
	if err := w.Frame(part.Info); err != nil {
		return err
	}
	rows, err := l.ReadPart(number, 0, part.Size)
	if err != nil {
		return err
	}
	defer place.Release(rows)
	if err := w.Rows(rows); err != nil {
		return err
	}
	return w.Finish()
}

func (l *locator) finish() error {
	used, err := l.placeMasked(l.extras)
	if err == nil && l.pixels.layout != 0 {
		used, err = l.pixels.placeLastUnit(l.Cursor, l.extras)
	}
	if err == nil {
		l.Add(l.extras, used, l.extras.Size()-used)
	}
	return err
}
