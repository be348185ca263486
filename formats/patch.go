package formats

import (
	"hash/crc32"
	"image"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Patch is for a file whose frames have zeros for lost pixels. The sizes
// and checksums that it states for their compressed data are then out of date. Patch
// restores the file with those corrected, checks that it reads as the same frames,
// and passes it to use.
//
// send gives a sink the file's parts, and may be called several times. lost lists
// the areas of zeros by frame. The file lies in a temporary one until use returns.
func Patch(f Format, send func(frame.Sink) error, lost map[int][]image.Rectangle, use func(*Source) error) error {
	patch := f.row().patch
	if patch == nil {
		return frame.Unsupported("a source of format %v cannot be patched", f)
	}
	var file stream.Scratch
	defer file.Close()
	var want *frameSums
	err := patch(&file, func(sink frame.Sink) error {
		want = &frameSums{Sink: &checked{w: borrowedSink{sink}}, lost: lost}
		return send(want)
	}, lost)
	if err != nil {
		return err
	}
	if err := withSource(&file, want.check); err != nil {
		return err
	}
	return withSource(&file, use)
}

func withSource(file *stream.Scratch, use func(*Source) error) error {
	source, err := Open(file.Reader(), Options{})
	if err != nil {
		return err
	}
	defer source.Close()
	return use(source)
}

// borrowedSink is a stream.Writer that someone else finishes and closes.
type borrowedSink struct{ frame.Sink }

func (borrowedSink) Finish() error { return nil }
func (borrowedSink) Close()        {}

// frameSums is a sink that takes note of the frames that it passes on.
type frameSums struct {
	frame.Sink
	lost map[int][]image.Rectangle
	sums []frameSum
}

// frameSum has no checksum for a frame with lost pixels. Those need not read as
// zeros: a TIFF may have another value for them, or a copy of them.
type frameSum struct {
	info     frame.Info
	checksum uint32
}

func (s *frameSums) Frame(info frame.Info) error {
	s.sums = append(s.sums, frameSum{info: info})
	return s.Sink.Frame(info)
}

func (s *frameSums) Rows(p []byte) error {
	_, _ = s.Write(p)
	return s.Sink.Rows(p)
}

// Write adds p to the last frame's checksum.
func (s *frameSums) Write(p []byte) (int, error) {
	if last := len(s.sums) - 1; last >= 0 && len(s.lost[last]) == 0 {
		s.sums[last].checksum = crc32.Update(s.sums[last].checksum, crc32.IEEETable, p)
	}
	return len(p), nil
}

// check reads a source, which must have the frames that s has seen.
func (s *frameSums) check(source *Source) error {
	got := &frameSums{lost: s.lost}
	for part, err := range source.Parts() {
		if err != nil {
			return err
		}
		if part.Rows == nil {
			continue
		}
		got.sums = append(got.sums, frameSum{info: part.Info})
		if _, err := io.Copy(got, part.Rows); err != nil {
			return err
		}
	}
	if !slices.Equal(got.sums, s.sums) {
		return frame.Damaged("the patched file reads as other frames")
	}
	return nil
}
