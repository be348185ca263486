package viewer

import "io"

const (
	cacheBytes = 16 << 20
	// Small is the block size that suits reading regions, and Large reading a whole file.
	Small, Large = 16 << 10, 1 << 20
)

// cache holds the blocks of a file that were read last. A region takes many small
// reads close together, and each would otherwise be a request to a server.
type cache struct {
	file      io.ReaderAt
	size      int64
	blockSize int64
	// Blocks join the young ones. When those fill half the cache, they replace the old.
	young, old map[int64][]byte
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
		bytes := c.block(number)
		if bytes == nil {
			if bytes, err = c.fetch(number, last); err != nil {
				return n, err
			}
		}
		n += copy(p[n:], bytes[at%c.blockSize:])
	}
	return n, nil
}

func (c *cache) block(number int64) []byte {
	if bytes := c.young[number]; bytes != nil {
		return bytes
	}
	return c.old[number]
}

// fetch reads the blocks from first to last with one read. It stops early at a block
// that the cache has, or at a quarter of the cache's size.
func (c *cache) fetch(first, last int64) ([]byte, error) {
	end := first + 1
	for end <= last && c.block(end) == nil && (end-first)*c.blockSize < cacheBytes/4 {
		end++
	}
	start := first * c.blockSize
	bytes := make([]byte, min(end*c.blockSize, c.size)-start)
	if n, err := c.file.ReadAt(bytes, start); n < len(bytes) {
		return nil, err
	}
	if int64(len(c.young))*c.blockSize >= cacheBytes/2 {
		c.old = c.young
		c.young = map[int64][]byte{}
	}
	for number := first; number < end; number++ {
		rest := bytes[(number-first)*c.blockSize:]
		c.young[number] = rest[:min(c.blockSize, int64(len(rest)))]
	}
	return bytes, nil
}
