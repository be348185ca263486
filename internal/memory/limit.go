// Package memory holds the limit on what one call may allocate to decode a file.
package memory

import (
	"math"
	"sync/atomic"

	"github.com/rmimg/rmimg/frame"
)

// The default limit is Base, and Ratio more for each byte of the file. Frames
// that hold any signal pack far less than Ratio to 1, so only a great many
// nearly blank ones reach it.
const (
	Base  = 1 << 30
	Ratio = 256
)

// Limit is a caller's setting: a number of bytes, 0 for the process's setting,
// or a negative number for no limit.
type Limit int64

var process atomic.Int64

// Set changes the process's setting, and returns the one before. There, 0
// stands for the default limit.
func Set(l Limit) Limit { return Limit(process.Swap(int64(l))) }

// Bytes returns the limit for a file that is known to have fileSize bytes.
func (l Limit) Bytes(fileSize int64) int64 {
	if l == 0 {
		l = Limit(process.Load())
	}
	switch {
	case l > 0:
		return int64(l)
	case l < 0 || fileSize > (math.MaxInt64-Base)/Ratio:
		return math.MaxInt64
	}
	return Base + Ratio*fileSize
}

// Check returns a frame.ErrTooLarge if need bytes are more than the limit, or
// than this processor can address.
func (l Limit) Check(need, fileSize int64) error {
	if limit := min(l.Bytes(fileSize), math.MaxInt); need > limit {
		return frame.TooLarge("decoding needs at least %d bytes of memory; the limit is %d", need, limit)
	}
	return nil
}
