package kept

import (
	"image"
	"io"
	"iter"
	"math"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

// Format is the number of a source's format, as a .rmimg file's header holds it. Its
// methods are all that package container asks about formats.
type Format uint8

// NoImage is the Format of a source in which no frames were found.
const NoImage = Format(formats.None)

// IsRaw reports whether the source is frames without a header that describes them.
func (f Format) IsRaw() bool { return formats.Format(f) == formats.Raw }

// deflateRatio is the most text that one byte of a Deflate stream can stand for.
const deflateRatio = 1032

// mostFrames returns how many frames a kept source of the given size may have.
func (f Format) mostFrames(size int64) int64 {
	if f := formats.Format(f); f == formats.Gzip || f == formats.DeflatedDICOM {
		return min(size, math.MaxInt64/deflateRatio) * deflateRatio
	}
	return size
}

// NeedsSamples reports whether one of the source's extras fits only the original
// samples, and so would be wrong beside a frame that is filled with zeros.
func (f Format) NeedsSamples(extra []byte) bool { return formats.Format(f).NeedsSamples(extra) }

// DescribesSamples reports whether the extras of every source in this format say
// something about its samples, such as their size once compressed.
func (f Format) DescribesSamples() bool { return formats.Format(f) == formats.CBF }

// Patch corrects a source whose frames have zeros in the lost areas, and passes the
// parts of the result to use. send sends the source's parts to a sink.
func (f Format) Patch(send func(frame.Sink) error, lost map[int][]image.Rectangle, use func(iter.Seq2[frame.Part, error]) error) error {
	return formats.Patch(formats.Format(f), send, lost, func(source *formats.Source) error {
		return use(source.Parts())
	})
}

// sourceParts reads the bytes of an image file as a source. It is the one route from
// a kept file's bytes to its frames. If the file cannot be opened, it yields the error.
func sourceParts(file io.Reader, opt formats.Options) iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		source, err := formats.Open(file, opt)
		if err != nil {
			yield(frame.Part{}, err)
			return
		}
		defer source.Close()
		source.Parts()(yield)
	}
}
