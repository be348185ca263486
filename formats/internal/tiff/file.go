package tiff

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

const (
	// The cache grows from the one size to the other while reads follow each other.
	minCache, maxCache = 8 << 10, 256 << 10
	// maxOffset is beyond any file, and small enough that sums cannot overflow.
	maxOffset = 1 << 60
)

// file is a TIFF file open for reading.
type file struct {
	dialect
	r     io.ReaderAt
	size  int64
	first int64 // the first directory

	cache   []byte
	cacheAt int64
	// readFailed is set once the file could not be read, or proved to have shrunk.
	readFailed bool

	flaws           flaws
	lsm             *lsm           // nil unless the file is a Zeiss LSM
	trials          map[trial]bool // whether each block that was tried is whole
	compressedWords map[int]bool   // by depth, whether compressed samples take whole words
}

func open(in *stream.Input) (*file, error) {
	r, err := in.Whole()
	if err != nil {
		return nil, err
	}
	f := &file{r: r, size: r.Size(), trials: map[trial]bool{}, compressedWords: map[int]bool{}}
	var buf [16]byte
	header := buf[:min(int64(len(buf)), f.size)]
	if err := f.read(header, 0); err != nil {
		return nil, err
	}
	f.bigEndian = buf[0] == 'M'
	f.bigTIFF = f.uint(buf[2:4]) == 43
	if len(header) < f.headerSize() {
		return nil, stream.Truncated(io.EOF, "the TIFF header")
	}
	if f.bigTIFF && (f.uint(header[4:6]) != 8 || f.uint(header[6:8]) != 0) {
		return nil, frame.Damaged("a BigTIFF header that does not give 8 as the size of an offset")
	}
	f.first = f.offset(header[f.word():f.headerSize()])
	return f, f.findLSM()
}

// offset reads an offset or a count, and stops at maxOffset.
func (f *file) offset(p []byte) int64 { return int64(min(f.uint(p), maxOffset)) }

// read fills p from off. The caller has checked that it lies within the file.
func (f *file) read(p []byte, off int64) error {
	if len(p) > minCache {
		return f.readDirect(p, off)
	}
	if end := f.cacheAt + int64(len(f.cache)); off < f.cacheAt || off+int64(len(p)) > end {
		size := minCache
		if off >= f.cacheAt && off <= end+minCache/2 {
			size = min(max(size, 2*len(f.cache)), maxCache)
		}
		f.cache, f.cacheAt = buffer.Resize(f.cache, int(max(int64(len(p)), min(int64(size), f.size-off)))), off
		if err := f.readDirect(f.cache, off); err != nil {
			f.cache = nil
			return err
		}
	}
	copy(p, f.cache[off-f.cacheAt:])
	return nil
}

func (f *file) readDirect(p []byte, off int64) error {
	if n, err := f.r.ReadAt(p, off); n < len(p) {
		f.readFailed = true
		return stream.Truncated(err, "a TIFF that was longer when it was opened")
	}
	return nil
}

// scan passes the bytes of s to visit, in pieces of whole 8-byte words but for
// the last. visit may change them.
func (f *file) scan(s span, visit func(p []byte, off int64) error) error {
	buf := make([]byte, min(s.len(), 256<<10))
	for off := s.start; off < s.end; off += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), s.end-off)]
		if err := f.read(buf, off); err != nil {
			return err
		}
		if err := visit(buf, off); err != nil {
			return err
		}
	}
	return nil
}
