// Package bench times the library's path in memory: from native samples to a
// whole .rmimg file and back, with all analysis and checksums.
package bench

import (
	"bytes"
	"errors"
	"math"
	"math/bits"
	"runtime"
	"slices"
	"time"

	"github.com/rmimg/rmimg"
)

// MaxBytes is the most samples that Load reads of one file: 2 GiB, or 256 MiB
// in a 32-bit process.
const MaxBytes int64 = 256 << 20 << (3 * (bits.UintSize / 64))

const (
	// Each direction runs for this long, and at least minRuns times.
	duration = 100 * time.Millisecond
	minRuns  = 3
)

// Result is the sizes, and the time of the best run each way.
type Result struct {
	RawBytes, CompressedBytes int64
	Encode, Decode            time.Duration
}

// Measure encodes and decodes frames as one file, and compares the round trip.
func Measure(frames []rmimg.Frame, opt rmimg.Options) (result Result, err error) {
	encoder := rmimg.Encoder{Options: opt}
	decoder := rmimg.Decoder{Threads: opt.Threads}
	var file []byte
	result.Encode, err = best(func() (err error) {
		file, err = encoder.Append(file[:0], frames...)
		return err
	})
	if err != nil {
		return result, err
	}
	var decoded []rmimg.Frame
	result.Decode, err = best(func() (err error) {
		decoded, err = decoder.DecodeFrames(decoded, file)
		return err
	})
	if err != nil {
		return result, err
	}
	if !slices.EqualFunc(frames, decoded, func(a, b rmimg.Frame) bool { return bytes.Equal(a.Pix, b.Pix) }) {
		return result, errors.New("the decoded samples differ from the original")
	}
	for _, f := range frames {
		result.RawBytes += f.Bytes()
	}
	result.CompressedBytes = int64(len(file))
	return result, nil
}

// best returns the shortest time that run takes.
func best(run func() error) (time.Duration, error) {
	runtime.GC() // now, rather than during a run
	shortest := time.Duration(math.MaxInt64)
	begin := time.Now()
	for runs := 0; runs < minRuns || time.Since(begin) < duration; runs++ {
		// Repeat a run that is too short for the clock.
		start := time.Now()
		repeats := 0
		var elapsed time.Duration
		for ; elapsed == 0; repeats++ {
			if err := run(); err != nil {
				return 0, err
			}
			elapsed = time.Since(start)
		}
		shortest = min(shortest, max(1, elapsed/time.Duration(repeats)))
	}
	return shortest, nil
}
