package rmimg

import (
	"io"
	"runtime"

	"github.com/rmimg/rmimg/internal/memory"
	"github.com/rmimg/rmimg/internal/original"
)

// Original is the source of a .rmimg file: the bytes that Decompress writes, at any offset.
// It is safe for concurrent use.
type Original struct{ file *original.File }

// originalCache has room for the largest chained frame, and for what is read ahead.
const originalCache = 80 << 20

// OpenOriginal opens the source of the .rmimg file that r holds in size bytes. A file that
// has no source, or only its frames, is an ErrUnsupported.
//
// r must be safe for concurrent use and stay open until Close, since other goroutines read
// ahead. A source that is not restored byte for byte is decoded once here, to find its size.
func OpenOriginal(r io.ReaderAt, size int64) (*Original, error) {
	cacheBytes := min(originalCache, memory.Limit(0).Bytes(size))
	file, err := original.NewPool(cacheBytes, 0).Open(r, size)
	if err != nil {
		return nil, err
	}
	o := &Original{file}
	runtime.AddCleanup(o, func(file *original.File) { go file.Close() }, file)
	return o, nil
}

// Size returns the bytes in the source.
func (o *Original) Size() int64 { return o.file.Size() }

// ReadAt implements io.ReaderAt. It decodes only the records that make the wanted bytes,
// and checks them. If some are damaged, the error is an ErrDamaged, and other ranges can
// still be read.
func (o *Original) ReadAt(p []byte, offset int64) (int, error) {
	defer runtime.KeepAlive(o)
	return o.file.ReadAt(p, offset)
}

// Close frees the cache, and returns once nothing reads the .rmimg file any more. It does
// not close that file.
func (o *Original) Close() error { return o.file.Close() }
