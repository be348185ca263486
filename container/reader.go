package container

import (
	"fmt"
	"image"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/kept"
	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/tile"
)

// Reader reads any part of a file through its index, and checks what it reads.
// It is safe for concurrent use if the io.ReaderAt is.
type Reader struct {
	Header  Header
	Trailer Trailer
	// MaxMemory limits what one call may allocate, as Decoder.MaxMemory does. Set
	// it before the Reader is shared.
	MaxMemory int64

	from    io.ReaderAt
	size    int64
	starts  []int64 // of each record, and of the index
	frames  []span  // the records of each whole frame
	endsCut bool
	uniform bool
	kept    *kept.Image // the frames, if the file is an image that is kept as bytes
}

type span struct{ first, end int }

// Open reads a file's header and index.
func Open(from io.ReaderAt, size int64) (*Reader, error) {
	in := streamOf(io.NewSectionReader(from, 0, size), 32)
	header, err := readHeader(&in)
	if err != nil {
		return nil, err
	}
	indexAt, err := readTail(from, size)
	if err != nil {
		return nil, err
	}
	if indexAt < in.offset {
		return nil, errTail
	}
	l, head, _, err := readRecordAt(from, indexAt, size-tailSize, new([]byte))
	if err != nil {
		return nil, fmt.Errorf("index: %w", err)
	}
	x, err := parseIndex(head)
	if err != nil || l.kind != kindIndex || !x.repeats(header) {
		return nil, errIndex
	}
	records := 0
	for _, b := range x.entries {
		records += int(^b >> 7) // the last byte of a varint
	}
	const bytesPerRecord = 16 // its start, and half a frame's span
	if err := memory.Limit(0).Check(int64(len(head))+bytesPerRecord*int64(records), size); err != nil {
		return nil, err
	}

	r := &Reader{Header: header.Header, Trailer: x.Trailer, from: from, size: size}
	descriptions := fields{rest: x.descriptions}
	descriptions.copy()
	r.uniform = !descriptions.bad && len(descriptions.rest) == 0
	r.starts, r.frames = append(make([]int64, 0, records+1), in.offset), make([]span, 0, records/2)
	for f := (fields{rest: x.entries}); len(f.rest) > 0; {
		i := len(r.starts) - 1
		k, size := f.entry()
		inFrame := len(r.frames) > 0 && r.frames[len(r.frames)-1].end == i
		switch {
		case size < int64(minLabel) || size > indexAt-r.starts[i] || r.endsCut:
			return nil, errIndex
		case k == kindFrame:
			r.frames = append(r.frames, span{i, i + 1})
		case k == kindExtra:
		case !inFrame:
			return nil, errIndex
		case k == kindCut:
			r.frames, r.endsCut = r.frames[:len(r.frames)-1], true
		default:
			r.frames[len(r.frames)-1].end++
		}
		r.starts = append(r.starts, r.starts[i]+size)
	}
	if r.starts[len(r.starts)-1] != indexAt {
		return nil, errIndex
	}
	if r.Header.Kept {
		if err := r.openKept(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// readTail returns where the tail says that the index starts, or -1.
func readTail(from io.ReaderAt, size int64) (int64, error) {
	if size < tailSize {
		return -1, nil
	}
	var tail [tailSize]byte
	if err := readAt(from, tail[:], size-tailSize); err != nil {
		return -1, err
	}
	if at := parseTail(tail[:]); at < size-tailSize {
		return at, nil
	}
	return -1, nil
}

// readRecordAt reads the label and head of the record from start to end.
func readRecordAt(from io.ReaderAt, start, end int64, scratch *[]byte) (l label, head []byte, body band.Body, err error) {
	*scratch = buffer.Resize(*scratch, int(min(int64(maxLabel), end-start)))
	if err := readAt(from, *scratch, start); err != nil {
		return l, nil, body, err
	}
	l, size, err := parseLabel(*scratch)
	if err != nil {
		return l, nil, body, err
	}
	f := found{label: l, start: start, headAt: start + int64(size)}
	if f.end() != end {
		return l, nil, body, errIndex
	}
	*scratch = buffer.Resize(*scratch, l.headSize+checksum.Size)
	if err := readAt(from, *scratch, f.headAt); err != nil {
		return l, nil, body, err
	}
	head, err = checkHead(*scratch)
	return l, head, band.Body{From: from, Offset: f.bodyAt(), Size: l.bodySize}, err
}

// Len returns the number of whole frames.
func (r *Reader) Len() int {
	if r.kept != nil {
		return r.kept.Frames
	}
	return len(r.frames)
}

// EndsCut reports whether the start of one more frame follows the whole ones.
func (r *Reader) EndsCut() bool { return r.endsCut }

// Uniform reports whether the index shows that all frames have one Info, which
// saves asking for each. The index of a kept file, or of version 1, never does.
func (r *Reader) Uniform() bool { return r.uniform }

// Info describes frame i as its source held it.
func (r *Reader) Info(i int) (frame.Info, error) {
	s, err := r.shape(i, new([]byte))
	return s.Info, err
}

// StoredBytes returns the bytes that frame i, which must exist, takes in the file.
// The frames of a kept file get even shares of it.
func (r *Reader) StoredBytes(i int) int64 {
	if r.kept != nil {
		return r.starts[len(r.starts)-1] / int64(r.Len())
	}
	return r.starts[r.frames[i].end] - r.starts[r.frames[i].first]
}

func (r *Reader) has(i int) error {
	if i < 0 || i >= r.Len() {
		return fmt.Errorf("there is no frame %d: the file has %d, numbered from 0", i, r.Len())
	}
	return nil
}

func (r *Reader) shape(i int, scratch *[]byte) (s shape, err error) {
	if err := r.has(i); err != nil {
		return s, err
	}
	if r.kept != nil {
		s.Info, err = r.kept.Info(i)
		return s, err
	}
	records := r.frames[i]
	l, head, _, err := readRecordAt(r.from, r.starts[records.first], r.starts[records.first+1], scratch)
	if err == nil {
		s, err = parseShape(head)
	}
	if err == nil && (l.kind != kindFrame || l.frame != uint64(i) || s.bands() != records.end-records.first-1 || !couldHold(r.StoredBytes(i), s.Info)) {
		err = errIndex
	}
	if err != nil {
		return s, Damage{Frame: i, Err: err}
	}
	return s, nil
}

// bandBytes returns the bytes that a band of frame number takes in the file.
func (r *Reader) bandBytes(number, part int) int64 {
	record := r.frames[number].first + 1 + part
	return r.starts[record+1] - r.starts[record]
}

// fetch puts a band in the worker's hands.
func (r *Reader) fetch(w *decodeWorker, number int, s shape, part int) error {
	record := r.frames[number].first + 1 + part
	l, head, body, err := readRecordAt(r.from, r.starts[record], r.starts[record+1], &w.headBuffer)
	if err == nil && (l.kind != kindBand || l.frame != uint64(number) || l.part != uint64(part)) {
		err = errIndex
	}
	if err != nil {
		return Damage{Frame: number, Area: s.area(part), Err: err}
	}
	w.head, w.body = head, body
	return nil
}

// openBand fetches a band, and opens it in the worker's decoder.
func (r *Reader) openBand(w *decodeWorker, number int, s shape, part int) error {
	if err := r.fetch(w, number, s, part); err != nil {
		return err
	}
	_, info := s.band(part)
	err := w.bands.Open(info, w.head, w.body)
	if w.head, w.body = nil, (band.Body{}); err != nil {
		return Damage{Frame: number, Area: s.area(part), Err: err}
	}
	return nil
}

// Tile is one coded tile of a frame.
type Tile struct {
	tile.Summary
	Block   image.Rectangle // the pixels that it holds one lane of
	Size    int             // in bytes
	Mosaic  bool            // its band is a mosaic
	Period  int             // of that mosaic, or else 1
	Palette bool            // its band numbers the values in use
}

// Tiles passes every tile of frame i to visit, without decoding samples. A kept
// file has none.
func (r *Reader) Tiles(i int, visit func(Tile)) error {
	w := new(decodeWorker)
	s, err := r.shape(i, &w.headBuffer)
	if err != nil || r.kept != nil {
		return err
	}
	for part := range s.bands() {
		if err := r.openBand(w, i, s, part); err != nil {
			return err
		}
		top, _ := s.band(part)
		period, palette := w.bands.Modes()
		err := w.bands.EachTile(func(block image.Rectangle, coded []byte) error {
			summary, err := tile.Describe(coded)
			if err == nil {
				visit(Tile{Summary: summary, Block: block.Add(image.Pt(0, top)), Size: len(coded), Mosaic: period > 1, Period: period, Palette: palette})
			}
			return err
		})
		if err != nil {
			return Damage{Frame: i, Area: s.area(part), Err: err}
		}
	}
	return nil
}
