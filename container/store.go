package container

import (
	"io"
	"math"
	"sort"
	"unsafe"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// store gives the parts of a file at random. This file finds and describes them, and
// store_read.go decodes them.
type store struct {
	reader *Reader
	cache  *sourcemap.Cache
	owner  io.ReaderAt // names the store's records in the cache
	parts  []storedPart
	shapes []copiedShape    // empty in version 1
	early  map[int32][]byte // the index's copies of heads, by the numbers of their records
}

// storedPart is what the index says of a part.
type storedPart struct {
	record int32 // the number of its first record
	frame  int32 // as in that record's label
	// size is an extra's bytes, or 0 if the index does not list them. For a frame it is -1.
	size    int32
	ordinal int32 // as in the label
}

// copiedShape is the shape of the frames from a record on.
type copiedShape struct {
	record uint64
	shape  record.Shape
}

// OpenStore serves rmimg.OpenOriginal, and is of no use outside this module. It reads a
// file's header and index, and gives its parts at random.
func OpenStore(from io.ReaderAt, size int64, cache *sourcemap.Cache) (sourcemap.File, error) {
	r, x, err := openIndex(from, size)
	if err != nil {
		return sourcemap.File{}, err
	}
	if len(r.starts) > math.MaxInt32 {
		return sourcemap.File{}, frame.TooLarge("a file of %d records", len(r.starts))
	}
	s := &store{reader: r, cache: cache, owner: new(sourcemap.Map), early: map[int32][]byte{}}
	s.listParts(x)
	if err := s.readCopies(x); err != nil {
		return sourcemap.File{}, err
	}
	file := sourcemap.File{Store: s, Source: r.Header.Source, Kept: r.Header.Kept, FramesOnly: r.Header.FramesOnly}
	if r.Trailer.Exact && !r.Header.Lossy {
		file.Size = r.Trailer.SourceBytes
	}
	file.Memory = 16*int64(len(r.starts)+cap(s.parts)) + int64(cap(s.shapes))*int64(unsafe.Sizeof(copiedShape{})) + int64(len(x.Early))
	return file, memory.Limit(0).Check(file.Memory, size)
}

// listParts fills s.parts from an index that listRecords has checked.
func (s *store) listParts(x record.Index) {
	entries := fields.Reader{Rest: x.Entries}
	sizes := fields.Reader{Rest: x.ExtraSizes}
	var run record.SizeRun
	var next storedPart
	for ; len(entries.Rest) > 0; next.record++ {
		switch kind, _ := record.ReadEntry(&entries); kind {
		case record.KindFrame:
			next.size = -1
			s.parts = append(s.parts, next)
			next.frame++
			next.ordinal = 0
		case record.KindExtra:
			if run.Count == 0 && len(sizes.Rest) > 0 {
				run = record.ReadSizeRun(&sizes)
			}
			run.Count--
			next.size = int32(run.Size)
			s.parts = append(s.parts, next)
			next.ordinal++
		}
	}
}

// readCopies takes the copies of heads from the index.
func (s *store) readCopies(x record.Index) error {
	f := fields.Reader{Rest: x.Descriptions}
	for len(f.Rest) > 0 {
		number, head := record.ReadCopy(&f)
		shape, err := record.ParseShape(head)
		if err != nil {
			return err
		}
		s.shapes = append(s.shapes, copiedShape{number, shape})
	}
	f = fields.Reader{Rest: x.Early}
	for len(f.Rest) > 0 {
		number, head := record.ReadCopy(&f)
		if f.Bad || number >= record.StartBytes {
			return record.ErrIndex
		}
		s.early[int32(number)] = append([]byte(nil), head...)
	}
	return nil
}

func (s *store) Len() int { return len(s.parts) }

func (s *store) IsFrame(number int) bool {
	return number >= 0 && number < len(s.parts) && s.parts[number].size < 0
}

var errNoPart = frame.Damaged("the source needs bytes that the file's records do not hold")

func (s *store) Part(number int) (sourcemap.Part, error) {
	if number < 0 || number >= len(s.parts) {
		return sourcemap.Part{}, errNoPart
	}
	p := s.parts[number]
	if s.IsFrame(number) {
		return s.framePart(p)
	}
	if p.size > 0 {
		return sourcemap.Part{Size: int64(p.size)}, nil
	}
	w := storeWorkers.Get().(*decodeWorker)
	defer storeWorkers.Put(w)
	head, err := s.extraHead(w, p)
	if err != nil {
		return sourcemap.Part{}, err
	}
	return sourcemap.Part{Size: int64(record.ExtraSize(head))}, nil
}

func (s *store) framePart(p storedPart) (sourcemap.Part, error) {
	shape, err := s.shape(p)
	if err != nil {
		return sourcemap.Part{}, err
	}
	part := sourcemap.Part{IsFrame: true, Info: shape.Info, Size: shape.Bytes(), BandBytes: bandBytes(shape)}
	if !s.isCut(p) {
		return part, nil
	}
	w := storeWorkers.Get().(*decodeWorker)
	defer storeWorkers.Put(w)
	last := s.bands(p) - 1
	valid, _, err := s.fetchBand(w, p, shape, last)
	part.Size = int64(last)*part.BandBytes + int64(valid)
	return part, err
}

// bandBytes returns the bytes of samples in each band of a frame but the last.
func bandBytes(s record.Shape) int64 { return int64(s.BandRows) * int64(s.RowBytes()) }

// isCut reports whether a frame ends early.
func (s *store) isCut(p storedPart) bool { return int(p.frame) == len(s.reader.frames) }

// bands returns how many band records a frame has.
func (s *store) bands(p storedPart) int {
	end := len(s.reader.starts) - 1
	if !s.isCut(p) {
		end = s.reader.frames[p.frame].end
	}
	return end - int(p.record) - 1
}

// shape returns a frame's shape: from the index if that has a copy, so that it costs no
// read and outlasts damage to the frame's own record.
func (s *store) shape(p storedPart) (shape record.Shape, err error) {
	after := sort.Search(len(s.shapes), func(i int) bool { return s.shapes[i].record > uint64(p.record) })
	if after > 0 {
		shape = s.shapes[after-1].shape
	} else if shape, err = s.readShape(p); err != nil {
		return shape, Damage{Frame: int(p.frame), Err: err}
	}
	fits := s.bands(p) <= shape.Bands()
	if !s.isCut(p) {
		fits = s.bands(p) == shape.Bands() && record.CouldHold(s.reader.StoredBytes(int(p.frame)), shape.Info)
	}
	if !fits {
		return shape, Damage{Frame: int(p.frame), Err: record.ErrIndex}
	}
	return shape, nil
}

func (s *store) readShape(p storedPart) (record.Shape, error) {
	r := s.reader
	l, head, _, err := record.Read(r.from, r.starts[p.record], r.starts[p.record+1], new([]byte))
	if err != nil {
		return record.Shape{}, err
	}
	if l.Kind != record.KindFrame || l.Frame != uint64(p.frame) {
		return record.Shape{}, record.ErrIndex
	}
	return record.ParseShape(head)
}
