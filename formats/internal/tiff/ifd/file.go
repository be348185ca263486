// Package ifd parses a TIFF's image file directories. It finds the file's pages,
// the frames of a stack that have no directory, and the flaws that an interrupted
// or careless writer left.
package ifd

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	// The cache grows from the one size to the other while reads follow each other.
	minCache, maxCache = 8 << 10, 256 << 10
)

// File is a TIFF file open for reading.
type File struct {
	// Exact becomes that of each page. It is set before the first walk, if at all.
	Exact bool
	// Hollow says that the file is only a skeleton, whose blocks tell nothing.
	Hollow bool

	layout.Dialect
	r     io.ReaderAt
	Size  int64
	First int64 // the offset of the first directory

	cache   []byte
	cacheAt int64
	// readFailed is set once the file could not be read, or proved to have shrunk.
	readFailed bool

	flaws           flaws
	lsm             *lsm           // nil unless the file is a Zeiss LSM
	trials          map[trial]bool // whether each block that was tried is whole
	compressedWords map[int]bool   // by depth, whether compressed samples take whole words
}

// Open reads the header of a file.
func Open(in *stream.Input) (*File, error) {
	r, err := in.Whole()
	if err != nil {
		return nil, err
	}
	f := &File{r: r, Size: r.Size(), trials: map[trial]bool{}, compressedWords: map[int]bool{}}
	var buf [16]byte
	header := buf[:min(int64(len(buf)), f.Size)]
	if err := f.Fill(header, 0); err != nil {
		return nil, err
	}
	f.BigEndianFile = buf[0] == 'M'
	f.BigTIFF = f.Uint(buf[2:4]) == 43
	if len(header) < f.HeaderSize() {
		return nil, stream.Truncated(io.EOF, "the TIFF header")
	}
	if f.BigTIFF && (f.Uint(header[4:6]) != 8 || f.Uint(header[6:8]) != 0) {
		return nil, frame.Damaged("a BigTIFF header that does not give 8 as the size of an offset")
	}
	f.First = f.offset(header[f.Word():f.HeaderSize()])
	return f, f.findLSM()
}

// offset reads an offset or a count. One above span.MaxOffset is read as span.MaxOffset.
func (f *File) offset(p []byte) int64 { return int64(min(f.Uint(p), span.MaxOffset)) }

// Fill fills p from off. The caller has checked that it lies within the file.
func (f *File) Fill(p []byte, off int64) error {
	if len(p) > minCache {
		return f.readDirect(p, off)
	}
	end := f.cacheAt + int64(len(f.cache))
	if off < f.cacheAt || off+int64(len(p)) > end {
		size := minCache
		if off >= f.cacheAt && off <= end+minCache/2 {
			size = min(max(size, 2*len(f.cache)), maxCache)
		}
		size = max(len(p), int(min(int64(size), max(0, f.Size-off))))
		f.cache = buffer.Resize(f.cache, size)
		f.cacheAt = off
		if err := f.readDirect(f.cache, off); err != nil {
			f.cache = nil
			return err
		}
	}
	copy(p, f.cache[off-f.cacheAt:])
	return nil
}

func (f *File) readDirect(p []byte, off int64) error {
	if n, err := f.r.ReadAt(p, off); n < len(p) {
		f.readFailed = true
		return stream.Truncated(err, "a TIFF that was longer when it was opened")
	}
	return nil
}

// Scan passes the bytes of s to visit, in pieces of whole 8-byte words but for
// the last. visit may change them.
func (f *File) Scan(s span.Span, visit func(p []byte, off int64) error) error {
	buf := make([]byte, min(s.Len(), 256<<10))
	for off := s.Start; off < s.End; off += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), s.End-off)]
		if err := f.Fill(buf, off); err != nil {
			return err
		}
		if err := visit(buf, off); err != nil {
			return err
		}
	}
	return nil
}

// Unfinished reports whether the file has a flaw that it would have while it is
// being written. The answer covers the walks so far.
func (f *File) Unfinished() bool { return f.flaws.unfinished() }
