//go:build linux || darwin

package mount

import (
	"errors"
	"io/fs"
	"os"
	"sync"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/original"
)

var errNoSource = errors.New("holds only frames, and no original; 'rmimg decompress --format' converts them")

// glances remembers the sizes of originals, since the kernel asks for them again and again.
// Only a source that does not come back byte for byte is decoded to find its size.
type glances struct {
	pool *original.Pool

	mu    sync.Mutex
	sizes map[version]int64
}

// maxGlances is how many sizes are remembered.
const maxGlances = 110_000

// sizeOf returns the size of the original of the archive that info describes.
func (g *glances) sizeOf(dir *os.Root, stored string, info fs.FileInfo) (int64, error) {
	v := exactVersionOf(info)
	g.mu.Lock()
	size, known := g.sizes[v]
	g.mu.Unlock()
	if known {
		return size, nil
	}
	f, err := openVersion(dir, stored, v)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	size, err = g.pool.Size(f, v.size)
	if errors.Is(err, rmimg.ErrUnsupported) && lacksSource(f, v.size) {
		return 0, errNoSource
	}
	if err != nil {
		return 0, err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.sizes == nil || len(g.sizes) == maxGlances {
		g.sizes = map[version]int64{}
	}
	g.sizes[v] = size
	return size, nil
}

// lacksSource reports whether a sound archive holds only frames.
func lacksSource(archive *os.File, size int64) bool {
	r, err := container.Open(archive, size)
	if err != nil {
		return false
	}
	cameFromNoFile := formats.Format(r.Header.Source) == formats.None && !r.Header.Kept
	return cameFromNoFile || r.Header.FramesOnly
}
