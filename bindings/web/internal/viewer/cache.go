package viewer

import (
	"cmp"
	"io"
)

const (
	cacheBytes = 16 << 20
	// Small is the block size that suits reading regions, and Large reading a whole file.
	Small, Large = 16 << 10, 1 << 20

	// A run is a series of fetches, each of which starts at most runGap bytes after the
	// end of the one before. It goes through the file, so it is worth reading ahead of.
	runGap = 256 << 10
	// The second fetch of a run reads leastAhead bytes more than it must. That doubles
	// with each further one, up to mostAhead, which bounds what a run fetches in vain.
	leastAhead, mostAhead = 256 << 10, 1 << 20
)

// cache holds the blocks of a file that were read last. A region takes many small
// reads close together, and each would otherwise be a request to a server.
type cache struct {
	file      io.ReaderAt
	size      int64
	blockSize int64
	// Blocks join the young ones. When those fill half the cache, they replace the old.
	young, old map[int64][]byte

	runEnd int64 // the block after the last that was fetched, or 0 before the first fetch
	ahead  int64 // the bytes that the last fetch read ahead
}

// Cached returns a file that reads from file in whole blocks. A file of no more
// than Large bytes is one block. It is not safe for parallel use.
func Cached(file io.ReaderAt, size, blockSize int64) *io.SectionReader {
	if size <= Large {
		blockSize = Large
	}
	return io.NewSectionReader(&cache{file: file, size: size, blockSize: blockSize, young: map[int64][]byte{}}, 0, size)
}

// ReadAt relies on the SectionReader to keep reads inside the file.
func (c *cache) ReadAt(p []byte, offset int64) (n int, err error) {
	last := (offset + int64(len(p)) - 1) / c.blockSize
	for n < len(p) {
		at := offset + int64(n)
		number := at / c.blockSize
		if c.block(number) == nil {
			if err := c.fetch(c.plan(number, last)); err != nil {
				return n, err
			}
		}
		n += copy(p[n:], c.block(number)[at%c.blockSize:])
	}
	return n, nil
}

func (c *cache) block(number int64) []byte {
	if bytes := c.young[number]; bytes != nil {
		return bytes
	}
	return c.old[number]
}

// plan returns the blocks to fetch, from first up to end, for a read that lacks block
// missing and goes on to block last. In a run it adds the gap before them, which the
// next region tends to need, and reads ahead. It stops early at a block that the cache
// has, or at a quarter of the cache's size.
func (c *cache) plan(missing, last int64) (first, end int64) {
	first = missing
	gap := (missing - c.runEnd) * c.blockSize
	if c.runEnd > 0 && gap >= 0 && gap <= runGap {
		c.ahead = min(max(2*c.ahead, leastAhead), mostAhead)
		for first > c.runEnd && c.block(first-1) == nil {
			first--
		}
	} else {
		c.ahead = 0
	}
	last = min(last+c.ahead/c.blockSize, (c.size-1)/c.blockSize)
	end = missing + 1
	for end <= last && c.block(end) == nil && (end-first)*c.blockSize < cacheBytes/4 {
		end++
	}
	c.runEnd = end
	return first, end
}

// fetch reads the blocks from first up to end with one read.
func (c *cache) fetch(first, end int64) error {
	start := first * c.blockSize
	bytes := make([]byte, min(end*c.blockSize, c.size)-start)
	if n, err := c.file.ReadAt(bytes, start); n < len(bytes) {
		return cmp.Or(err, io.ErrUnexpectedEOF)
	}
	if int64(len(c.young))*c.blockSize >= cacheBytes/2 {
		c.old = c.young
		c.young = map[int64][]byte{}
	}
	for number := first; number < end; number++ {
		rest := bytes[(number-first)*c.blockSize:]
		c.young[number] = rest[:min(c.blockSize, int64(len(rest)))]
	}
	return nil
}
