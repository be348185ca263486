// Package original reads the source of a .rmimg file at any offset. It is what
// rmimg.OpenOriginal and the mount are made of.
//
// A layout is all that is needed to read one source: the file's index, and either the map
// of the source or the state of restoring it in order. A File that has lost its layout to
// others in its Pool loads it again when it is next read.
package original

import (
	"container/list"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"time"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kept"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// File is the source of one .rmimg file. It is safe for concurrent use.
type File struct {
	pool   *Pool
	packed *io.SectionReader
	size   int64

	open   sync.RWMutex // reads hold it shared, so that Close waits for them
	closed bool

	loading sync.Mutex
	layout  *layout        // guarded by the pool's lock
	layouts sync.WaitGroup // counts those that are not yet closed
}

type layout struct {
	source source
	size   int64
	memory int64
	cache  *sourcemap.Cache

	// The pool's lock guards the rest.
	file     *File
	place    *list.Element
	users    int
	lastUsed time.Time
}

// A source reads ranges that lie inside it.
type source interface {
	io.ReaderAt
	// stop returns once no goroutine of the source's own reads the .rmimg file.
	stop()
}

func (l *layout) close() {
	l.source.stop()
	l.cache.Clear()
	l.file.layouts.Done()
}

// Open opens the source of a .rmimg file of size bytes. r must stay open until the File
// is closed.
func (p *Pool) Open(r io.ReaderAt, size int64) (*File, error) {
	f := &File{pool: p, packed: io.NewSectionReader(r, 0, size), size: -1}
	l, err := f.take()
	if err != nil {
		return nil, err
	}
	f.size = l.size
	p.release(l)
	return f, nil
}

// Size returns the size of the source of a .rmimg file. It reads only the header and the
// index, if the source is restored byte for byte.
func (p *Pool) Size(r io.ReaderAt, size int64) (int64, error) {
	parts, err := openParts(r, size, p.cache)
	if err != nil || parts.Size > 0 {
		return parts.Size, err
	}
	f, err := p.Open(r, size)
	if err != nil {
		return 0, err
	}
	return f.Size(), f.Close()
}

// openParts opens the parts of a file that has a source.
func openParts(r io.ReaderAt, size int64, cache *sourcemap.Cache) (sourcemap.File, error) {
	parts, err := container.OpenStore(r, size, cache)
	switch {
	case err != nil:
	case parts.FramesOnly:
		err = frame.Unsupported("this file was recovered with only its frames, so it has no original; convert the frames instead")
	case formats.Format(parts.Source) == formats.None && !parts.Kept:
		err = frame.Unsupported("these frames came from no file, so they have no original; convert them instead")
	default:
		return parts, nil
	}
	return sourcemap.File{}, err
}

// take returns the layout, which the caller must release.
func (f *File) take() (*layout, error) {
	f.loading.Lock()
	defer f.loading.Unlock()
	if l := f.pool.take(f); l != nil {
		return l, nil
	}
	l := &layout{cache: f.pool.cache.Share()}
	if err := f.load(l); err != nil {
		l.cache.Clear()
		return nil, err
	}
	f.layouts.Add(1)
	f.pool.add(f, l)
	return l, nil
}

// load fills a layout.
func (f *File) load(l *layout) error {
	parts, err := openParts(f.packed, f.packed.Size(), l.cache)
	if err != nil {
		return err
	}
	locate := formats.Format(parts.Source).Locate
	if parts.Kept {
		locate = kept.Format(parts.Source).Locate
	}
	m := &sourcemap.Map{Cache: l.cache, Size: parts.Size}
	err = locate(m, parts.Store)
	m.Finish()
	if errors.Is(err, sourcemap.ErrInOrder) {
		return f.loadInOrder(l, parts)
	}
	switch {
	case err != nil:
		return err
	case parts.Size == 0 && m.Lost != nil: // Nothing tells where the source ends.
		return m.Lost
	case parts.Size > 0 && m.End() > parts.Size:
		return frame.Damaged("the records make %d bytes of a source that has %d", m.End(), parts.Size)
	}
	l.size = max(parts.Size, m.End())
	l.source = &mapped{Map: m, size: l.size}
	l.memory = layoutMemory + parts.Memory + m.Bytes()
	return nil
}

// layoutMemory is about what the smallest layout takes.
const layoutMemory = 2 << 10

func (f *File) loadInOrder(l *layout, parts sourcemap.File) (err error) {
	r := &inOrder{packed: f.packed, format: formats.Format(parts.Source), cache: l.cache}
	l.source = r
	l.memory = inOrderMemory
	switch {
	case f.size >= 0:
		l.size = f.size
	case parts.Size > 0:
		l.size = parts.Size
	default:
		l.size, err = r.measure()
	}
	return err
}

// Size returns the bytes in the source.
func (f *File) Size() int64 { return f.size }

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	f.open.RLock()
	defer f.open.RUnlock()
	switch {
	case f.closed:
		return 0, fs.ErrClosed
	case offset < 0:
		return 0, fmt.Errorf("reading at offset %d: %w", offset, fs.ErrInvalid)
	case offset >= f.size:
		return 0, io.EOF
	}
	l, err := f.take()
	if err != nil {
		return 0, err
	}
	defer f.pool.release(l)
	inside := p[:min(int64(len(p)), f.size-offset)]
	n, err := l.source.ReadAt(inside, offset)
	switch {
	case n == len(p):
		return n, nil
	case n == len(inside):
		return n, io.EOF
	case err == nil || err == io.EOF: // A caller would take that for the source's end.
		err = frame.Damaged("no record makes byte %d of the source", offset+int64(n))
	}
	return n, err
}

// Close frees the File's memory, and returns once nothing reads the .rmimg file any more.
func (f *File) Close() error {
	f.open.Lock()
	defer f.open.Unlock()
	f.closed = true
	f.pool.remove(f)
	f.layouts.Wait()
	return nil
}
