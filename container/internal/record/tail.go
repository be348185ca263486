package record

import (
	"encoding/binary"
	"io"
	"slices"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/internal/fault"
)

// TailSize is the size of the tail, which ends a file: the offset of the index, and a
// checksum of that.
const TailSize = 8 + checksum.Size

// ErrTail is the error for a file that does not end with a sound tail.
var ErrTail = fault.ErrTail

// ReadTail returns where the index of a file starts, or -1 if the file has no sound
// tail. If mend is set, it puts a flipped bit right and reports that.
func ReadTail(from io.ReaderAt, size int64, mend bool) (indexAt int64, mended bool, err error) {
	tailAt := size - TailSize
	if tailAt < 0 {
		return -1, false, nil
	}
	tail, err := bytesAt(from, tailAt, TailSize, new([]byte))
	if err != nil {
		return -1, false, err
	}
	if mend {
		tail = slices.Clone(tail)
		mended = mendSummed(tail)
	}
	indexAt = ParseTail(tail)
	if indexAt >= tailAt {
		return -1, false, nil
	}
	return indexAt, mended, nil
}

func AppendTail(dst []byte, indexAt int64) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, uint64(indexAt))
	return checksum.Append(dst, dst[len(dst)-8:])
}

// ParseTail returns where the index starts, or -1.
func ParseTail(tail []byte) int64 {
	if !checksum.Matches(tail[8:], tail[:8]) {
		return -1
	}
	return max(int64(binary.LittleEndian.Uint64(tail)), -1)
}
