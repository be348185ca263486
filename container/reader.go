package container

import (
	"fmt"
	"image"
	"io"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/kept"
	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/tile"
)

// Reader reads any frames or pixels of a file through its index, and checks what it reads.
// It is safe for concurrent use if the io.ReaderAt is.
type Reader struct {
	Header  Header
	Trailer Trailer
	// MaxMemory limits what one call may allocate, as Decoder.MaxMemory does. Set
	// it before the Reader is shared.
	MaxMemory int64

	from    io.ReaderAt
	size    int64
	starts  []int64 // the offset of each record, and last that of the index
	frames  []span  // the records of each whole frame
	endsCut bool
	uniform bool
	kept    *kept.Image // the frames, if the file is an image that is kept as bytes

	live       bool       // it came from OpenLive
	sharedInfo frame.Info // that of frame 0, once Refresh has needed it

	bookmarks *bookmarks // a pointer, so that copies of a Reader share them
}

// A span is the records with numbers from first up to end.
type span struct{ first, end int }

// Open reads a file's header and index.
func Open(from io.ReaderAt, size int64) (*Reader, error) {
	r, _, err := openIndex(from, size)
	if err == nil && r.Header.Kept {
		err = r.openKept()
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// openIndex is Open, without looking for the frames of a kept file.
func openIndex(from io.ReaderAt, size int64) (_ *Reader, x record.Index, _ error) {
	var in record.Input
	if file, ok := from.(*inplace.File); ok {
		in.Memory = file.Bytes
	} else {
		in = record.StreamOf(io.NewSectionReader(from, 0, size), 32)
	}
	header, err := record.ReadHeader(&in)
	if err != nil {
		return nil, x, err
	}
	indexAt, _, err := record.ReadTail(from, size, false)
	if err != nil {
		return nil, x, err
	}
	if indexAt < in.Offset {
		return nil, x, record.ErrTail
	}
	l, head, _, err := record.Read(from, indexAt, size-record.TailSize, new([]byte))
	if err != nil {
		return nil, x, fmt.Errorf("index: %w", err)
	}
	x, err = record.ParseIndex(head)
	if err != nil || l.Kind != record.KindIndex || !x.Repeats(header) {
		return nil, x, record.ErrIndex
	}
	records := x.Records()
	const bytesPerRecord = 16 // its start, and half a frame's span
	if err := memory.Limit(0).Check(int64(len(head))+bytesPerRecord*int64(records), size); err != nil {
		return nil, x, err
	}

	r := &Reader{Header: Header(header.Header), Trailer: Trailer(x.Trailer), from: from, size: size, uniform: x.HasOneShape()}
	r.bookmarks = new(bookmarks)
	r.starts = append(make([]int64, 0, records+1), in.Offset)
	r.frames = make([]span, 0, records/2)
	if err := r.listRecords(x, indexAt); err != nil {
		return nil, x, err
	}
	return r, x, nil
}

// listRecords fills r.starts and r.frames from the entries of the index, and checks that
// the records end where the index starts.
func (r *Reader) listRecords(x record.Index, indexAt int64) error {
	f := fields.Reader{Rest: x.Entries}
	var extras int64
	for len(f.Rest) > 0 {
		i := len(r.starts) - 1
		k, size := record.ReadEntry(&f)
		inFrame := len(r.frames) > 0 && r.frames[len(r.frames)-1].end == i
		switch {
		case size < int64(record.MinLabel) || size > indexAt-r.starts[i] || r.endsCut:
			return record.ErrIndex
		case k == record.KindFrame:
			r.frames = append(r.frames, span{i, i + 1})
		case k == record.KindExtra:
			extras++
		case !inFrame:
			return record.ErrIndex
		case k == record.KindCut:
			r.frames = r.frames[:len(r.frames)-1]
			r.endsCut = true
		default:
			r.frames[len(r.frames)-1].end++
		}
		r.starts = append(r.starts, r.starts[i]+size)
	}
	if r.starts[len(r.starts)-1] != indexAt || !x.SizesFit(extras) {
		return record.ErrIndex
	}
	return nil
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

// has returns an error unless frame i exists.
func (r *Reader) has(i int) error {
	if i < 0 || i >= r.Len() {
		return fmt.Errorf("there is no frame %d: the file has %d, numbered from 0", i, r.Len())
	}
	return nil
}

// shape reads the shape of frame i, and checks it against the index.
func (r *Reader) shape(i int, scratch *[]byte) (s record.Shape, err error) {
	if err := r.has(i); err != nil {
		return s, err
	}
	if r.kept != nil {
		s.Info, err = r.kept.Info(i)
		return s, err
	}
	records := r.frames[i]
	l, head, _, err := record.Read(r.from, r.starts[records.first], r.starts[records.first+1], scratch)
	if err == nil {
		s, err = record.ParseShape(head)
	}
	if err != nil {
		return s, Damage{Frame: i, Err: err}
	}
	isItsRecord := l.Kind == record.KindFrame && l.Frame == uint64(i)
	hasItsBands := s.Bands() == records.end-records.first-1
	if !isItsRecord || !hasItsBands || !record.CouldHold(r.StoredBytes(i), s.Info) {
		return s, Damage{Frame: i, Err: record.ErrIndex}
	}
	return s, nil
}

// bandBytes returns the bytes that a band of frame number takes in the file.
func (r *Reader) bandBytes(number, bandNumber int) int64 {
	recordNumber := r.frames[number].first + 1 + bandNumber
	return r.starts[recordNumber+1] - r.starts[recordNumber]
}

// fetch reads the head of a band into the worker, and tells it where the body lies.
func (r *Reader) fetch(w *decodeWorker, number int, s record.Shape, bandNumber int) error {
	recordNumber := r.frames[number].first + 1 + bandNumber
	l, head, body, err := record.Read(r.from, r.starts[recordNumber], r.starts[recordNumber+1], &w.HeadBuffer)
	if err == nil && (l.Kind != record.KindBand || l.Frame != uint64(number) || l.Ordinal != uint64(bandNumber)) {
		err = record.ErrIndex
	}
	if err != nil {
		return Damage{Frame: number, Area: s.Area(bandNumber), Err: err}
	}
	w.Head = head
	w.Body = body
	return nil
}

// openBand fetches a band, and opens it in the worker's decoder.
func (r *Reader) openBand(w *decodeWorker, number int, s record.Shape, bandNumber int) error {
	if err := r.fetch(w, number, s, bandNumber); err != nil {
		return err
	}
	_, info := s.Band(bandNumber)
	err := w.Bands.Open(info, w.Head, w.Body)
	w.Head = nil
	w.Body = (band.Body{})
	if err != nil {
		return Damage{Frame: number, Area: s.Area(bandNumber), Err: err}
	}
	return nil
}

// Tile is one coded tile of a frame. If its Mode is "listed", it is a strip: all lanes of some
// whole rows of a nearly empty band.
type Tile struct {
	tile.Summary
	Block   image.Rectangle // the pixels that it holds one lane of
	Size    int             // in bytes
	Mosaic  bool            // its band is a mosaic
	Period  int             // of that mosaic, or else 1
	Palette bool            // its band numbers the values in use
	Whole   bool            // its band is of floats, and codes them as the whole numbers that they are
	Order   bool            // its band is of floats, and renumbers their signs and exponents
	Fill    bool            // its band is of floats, and leaves one common value out of its tiles
}

// Tiles passes every tile of frame i to visit, without decoding samples. A kept
// file has none.
func (r *Reader) Tiles(i int, visit func(Tile)) error {
	w := new(decodeWorker)
	s, err := r.shape(i, &w.HeadBuffer)
	if err != nil || r.kept != nil {
		return err
	}
	for bandNumber := range s.Bands() {
		if err := r.openBand(w, i, s, bandNumber); err != nil {
			return err
		}
		top, _ := s.Band(bandNumber)
		period, palette := w.Bands.Modes()
		whole, order, fill := w.Bands.FloatModes()
		err := w.Bands.EachTile(func(block image.Rectangle, coded []byte) error {
			if w.Bands.Listed() {
				visit(Tile{Summary: tile.Summary{Mode: "listed"}, Block: block.Add(image.Pt(0, top)), Size: len(coded), Period: 1})
				return nil
			}
			summary, err := w.Bands.Describe(block, coded)
			if err == nil {
				visit(Tile{Summary: summary, Block: block.Add(image.Pt(0, top)), Size: len(coded), Mosaic: period > 1, Period: period, Palette: palette,
					Whole: whole, Order: order, Fill: fill})
			}
			return err
		})
		if err != nil {
			return Damage{Frame: i, Area: s.Area(bandNumber), Err: err}
		}
	}
	return nil
}
