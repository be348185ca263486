package container

import (
	"errors"
	"fmt"
	"image"
	"sync"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// storeWorkers holds the workers that decode records for stores.
var storeWorkers = sync.Pool{New: func() any { return new(decodeWorker) }}

func (s *store) ReadPart(number int, dst []byte, offset int64) error {
	switch {
	case number < 0 || number >= len(s.parts) || offset < 0:
		return errNoPart
	case len(dst) == 0:
		return nil
	case s.IsFrame(number):
		return s.readFrame(s.parts[number], dst, offset)
	}
	return s.readExtra(s.parts[number], dst, offset)
}

// key names the decoded bytes of a record in the cache.
func (s *store) key(recordNumber int) sourcemap.Key {
	return sourcemap.Key{Owner: s.owner, Number: int64(recordNumber)}
}

// bulky is the least size of a record that is not cached when all of it is wanted. Smaller
// ones, such as those that describe the source, are often wanted again.
const bulky = 64 << 10

// readRecord fills dst from a record of size bytes, which decode makes. If dst takes all of
// a bulky record, that is decoded straight into it.
func (s *store) readRecord(recordNumber, size int, dst []byte, offset int64, decode func([]byte) ([]byte, error)) error {
	key := s.key(recordNumber)
	if offset != 0 || len(dst) != size || size < bulky {
		return s.cache.Read(key, dst, offset, decode)
	}
	if s.cache.Peek(key, func(bytes []byte) { copy(dst, bytes) }) {
		return nil
	}
	bytes, err := decode(dst[:0:size])
	if err == nil && &bytes[0] != &dst[0] {
		copy(dst, bytes)
	}
	return err
}

func (s *store) readExtra(p storedPart, dst []byte, offset int64) error {
	return s.readRecord(int(p.record), int(p.size), dst, offset, func(extra []byte) ([]byte, error) {
		w := storeWorkers.Get().(*decodeWorker)
		defer storeWorkers.Put(w)
		head, err := s.extraHead(w, p)
		if err != nil {
			return extra, err
		}
		size := record.ExtraSize(head)
		if p.size > 0 && size != int(p.size) {
			return extra, record.ErrIndex
		}
		if err := memory.Limit(0).Check(int64(len(head)+size), s.reader.size); err != nil {
			return extra, err
		}
		return w.Extras.Decode(extra, head)
	})
}

// extraHead reads the head of an extra's record, or else takes the index's copy of it.
func (s *store) extraHead(w *decodeWorker, p storedPart) ([]byte, error) {
	r := s.reader
	l, head, _, err := record.Read(r.from, r.starts[p.record], r.starts[p.record+1], &w.HeadBuffer)
	if err == nil && (l.Kind != record.KindExtra || l.Frame != uint64(p.frame) || l.Ordinal != uint64(p.ordinal)) {
		err = record.ErrIndex
	}
	if err == nil {
		return head, nil
	}
	if head, isCopied := s.early[p.record]; isCopied {
		return head, nil
	}
	return nil, fmt.Errorf("after %d frames, byte %d: %w", p.frame, r.starts[p.record], err)
}

func (s *store) readFrame(p storedPart, dst []byte, offset int64) error {
	shape, err := s.shape(p)
	if err != nil {
		return err
	}
	step := bandBytes(shape)
	if int64(len(dst)) > min(shape.Bytes(), int64(s.bands(p))*step)-offset {
		return errNoPart
	}
	for len(dst) > 0 {
		within := offset % step
		n := min(int64(len(dst)), step-within)
		if err := s.readBand(p, shape, int(offset/step), dst[:n], within); err != nil {
			return err
		}
		dst = dst[n:]
		offset += n
	}
	return nil
}

// readBand fills dst with the bytes of a band's rows from offset on.
func (s *store) readBand(p storedPart, shape record.Shape, bandNumber int, dst []byte, offset int64) error {
	_, info := shape.Band(bandNumber)
	size := int(info.Bytes())
	if shape.Chained || s.isCut(p) {
		size = 0 // It must go through the cache: the next frame needs it, or its size is unknown.
	}
	err := s.readRecord(int(p.record)+1+bandNumber, size, dst, offset, func(pix []byte) ([]byte, error) {
		return s.decodeBand(p, shape, bandNumber, image.Rectangle{}, pix)
	})
	if errors.Is(err, frame.ErrDamaged) {
		return s.readAroundDamage(p, shape, bandNumber, dst, int(offset))
	}
	return err
}

// readAroundDamage is readBand for a damaged band. It decodes only the tiles that hold the
// wanted bytes: those of the first row, of the whole rows, and of the last row.
func (s *store) readAroundDamage(p storedPart, shape record.Shape, bandNumber int, dst []byte, offset int) (err error) {
	row := shape.RowBytes()
	pixel := shape.PixelBytes()
	var pix []byte
	for len(dst) > 0 {
		y := offset / row
		left := offset % row
		n := min(len(dst), row-left)
		area := image.Rect(left/pixel, y, (left+n+pixel-1)/pixel, y+1)
		if n == row {
			area.Max.Y = y + len(dst)/row
			n = area.Dy() * row
		}
		if pix, err = s.decodeBand(p, shape, bandNumber, area, pix); err != nil {
			return err
		}
		if len(pix) < left%pixel+n {
			return errNoPart
		}
		copy(dst[:n], pix[left%pixel:])
		dst = dst[n:]
		offset += n
	}
	return nil
}

// fetchBand reads the head of a band into the worker. It returns the bytes of samples that
// the band holds, and its rows as a frame.
func (s *store) fetchBand(w *decodeWorker, p storedPart, shape record.Shape, bandNumber int) (valid int, info frame.Info, err error) {
	r := s.reader
	_, info = shape.Band(bandNumber)
	valid = int(info.Bytes())
	kind := record.KindBand
	if s.isCut(p) && bandNumber == s.bands(p)-1 {
		kind = record.KindCut
	}
	number := int(p.record) + 1 + bandNumber
	var l record.Label
	l, w.Head, w.Body, err = record.Read(r.from, r.starts[number], r.starts[number+1], &w.HeadBuffer)
	if err == nil && (l.Kind != kind || l.Frame != uint64(p.frame) || l.Ordinal != uint64(bandNumber)) {
		err = record.ErrIndex
	}
	if err == nil && kind == record.KindCut {
		valid, info.Height, w.Head, err = record.ParseCut(w.Head, l.BodySize, info)
	}
	if err != nil {
		return 0, info, Damage{Frame: int(p.frame), Area: shape.Area(bandNumber), Err: err}
	}
	return valid, info, nil
}

// decodeBand overwrites pix with the pixels of an area of a band, or with all its bytes if
// the area is empty.
func (s *store) decodeBand(p storedPart, shape record.Shape, bandNumber int, area image.Rectangle, pix []byte) ([]byte, error) {
	w := storeWorkers.Get().(*decodeWorker)
	defer storeWorkers.Put(w)
	defer w.Bands.Close()
	defer func() { w.Body = band.Body{} }()
	valid, info, err := s.fetchBand(w, p, shape, bandNumber)
	if err != nil || valid == 0 {
		return pix[:0], err
	}
	j := &decodeJob{number: int(p.frame), shape: shape, bandNumber: bandNumber, band: info, top: bandNumber * shape.BandRows}
	j.need = info.Bytes() + int64(w.Body.Size) + band.ModelBytes(info, w.Head, w.Body.Size)
	if err := memory.Limit(0).Check(j.need, s.reader.size); err != nil {
		return pix, err
	}
	whole := image.Rect(0, 0, info.Width, info.Height)
	if area.Empty() {
		area = whole
	}
	if !area.In(whole) {
		return pix, errNoPart
	}
	if err := w.Bands.Open(info, w.Head, w.Body); err != nil {
		return pix, j.damage(whole, err)
	}
	to := frame.Frame{Info: info}
	to.Width, to.Height = area.Dx(), area.Dy()
	to.Pix = buffer.Resize(pix, int(to.Bytes()))
	j.at = area.Min
	if w.Bands.Refers() {
		err = s.decodeReferring(w, j, p, to)
	} else {
		err = w.Bands.Decode(to, j.at, j.damage)
	}
	// A cut band may end before the area does.
	areaEnd := (area.Max.Y-1)*info.RowBytes() + area.Max.X*info.PixelBytes()
	missing := min(max(areaEnd-valid, 0), len(to.Pix))
	return to.Pix[:len(to.Pix)-missing], err
}

// decodeReferring decodes the worker's open band, which needs the frame before. If the
// cache lacks that, it is traced: see trace.go.
func (s *store) decodeReferring(w *decodeWorker, j *decodeJob, p storedPart, to frame.Frame) error {
	r := s.reader
	isCutBand := s.isCut(p) && j.bandNumber == s.bands(p)-1
	if p.frame == 0 || isCutBand {
		return j.damage(image.Rect(0, 0, j.band.Width, j.band.Height), errNoFrameBefore)
	}
	before := storedPart{record: int32(r.frames[p.frame-1].first), frame: p.frame - 1}
	shape, err := s.shape(before)
	if err == nil && j.shape.Follows(shape) {
		previous := frame.Frame{Info: j.band}
		previous.Encoding = shape.Encoding
		isCached := s.cache.Peek(s.key(int(before.record)+1+j.bandNumber), func(pix []byte) {
			previous.Pix = pix
			w.Bands.Follow(previous, image.Point{})
			err = w.Bands.Decode(to, j.at, j.damage)
		})
		if isCached {
			s.forgetBehind(j)
			return err
		}
	}
	wanted := image.Rectangle{j.at, j.at.Add(image.Pt(to.Width, to.Height))}
	t := tracer{Reader: r, w: w, j: j, shapeOf: s.shapeOf}
	previous, err := t.run(wanted, &w.canvas)
	if err != nil {
		return err
	}
	if _, _, err := s.fetchBand(w, p, j.shape, j.bandNumber); err != nil {
		return err
	}
	if err := w.Bands.Open(j.band, w.Head, w.Body); err != nil {
		return j.damage(wanted, err)
	}
	w.Bands.Follow(previous, image.Point{})
	return w.Bands.Decode(to, j.at, j.damage)
}

// forgetBehind drops from the cache the job's band of an earlier frame, so that a reading
// in order reuses the same memory. That is the frame before, unless frames are so short
// that the threads which read ahead may still want it.
func (s *store) forgetBehind(j *decodeJob) {
	const fewBands = 4
	number := j.number - 1
	if j.shape.Bands() <= fewBands {
		number--
	}
	if number < 0 {
		return
	}
	records := s.reader.frames[number]
	if recordNumber := records.first + 1 + j.bandNumber; recordNumber < records.end {
		s.cache.Forget(s.key(recordNumber))
	}
}

// shapeOf returns the shape of a whole frame, by its number.
func (s *store) shapeOf(number int, _ *[]byte) (record.Shape, error) {
	return s.shape(storedPart{record: int32(s.reader.frames[number].first), frame: int32(number)})
}
