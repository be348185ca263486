package container

import (
	"io"
	"iter"
	"slices"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/container/internal/repair"
	"github.com/rmimg/rmimg/frame"
)

// Options steers Recover.
type RecoverOptions struct {
	Threads int // 0 for all cores
	// Fill saves a frame that has lost some pixels, with zeros in their place.
	// Without it, only whole frames are saved. Of a file that is kept as bytes, it
	// saves every sound piece in its place, with zeros between.
	Fill bool
	// Separable reports whether, in a source format, a frame and the extra
	// parts just before it restore without the others. It may be nil.
	Separable func(source uint8) bool
}

// Recovery says what Recover found and saved.
type Recovery struct {
	Damage []Damage // all faults, as Verify reports them
	Kept   []int    // the old numbers of the new file's frames
	Filled []int    // those of them that have zeros for lost pixels
	// FramesOnly is set if the source's metadata could not be saved, so that
	// the new file holds frames but no longer restores the source file.
	FramesOnly bool
	// FilledBytes lists, for a file that is kept as bytes, the ranges of the source
	// that are now zeros.
	FilledBytes []ByteRange
}

// ByteRange is Size bytes of a source file, from Offset on.
type ByteRange struct{ Offset, Size int64 }

// ErrNothingWhole is the error of Recover when there is nothing to save.
var ErrNothingWhole = repair.ErrNothingWhole

// Verify decodes and checks all of a file. It goes on past damage, and returns
// every fault that it finds, also those that Recover would mend. A sector that
// the disk cannot read is such a fault. The error is for a file that cannot be
// read for another reason, or is none that this package knows.
func Verify(from io.ReaderAt, size int64, threads int) ([]Damage, error) {
	found, err := repair.Verify(from, size, codec{threads}, threads)
	return exportDamage(found), err
}

// Recover writes a sound file of what is left of a cut or damaged one, in the
// same version of the format. It mends single flipped bits, and takes from the
// index the heads that it has copies of.
func Recover(to io.Writer, from io.ReaderAt, size int64, opt RecoverOptions) (Recovery, error) {
	done, err := repair.Recover(to, from, size, codec{opt.Threads}, repair.Options(opt))
	report := Recovery{Damage: exportDamage(done.Damage), Kept: done.Saved, Filled: done.Filled, FramesOnly: done.FramesOnly}
	for _, lost := range done.FilledBytes {
		report.FilledBytes = append(report.FilledBytes, ByteRange(lost))
	}
	return report, err
}

// exportDamage gives the faults that package repair found this package's type.
func exportDamage(found []repair.Damage) []Damage {
	damage := slices.Grow([]Damage(nil), len(found))
	for _, d := range found {
		damage = append(damage, Damage(d))
	}
	return damage
}

// codec is the repair.Codec that is made of an Encoder, a Decoder and a Reader.
type codec struct{ threads int }

func (c codec) Encode(to io.Writer, h record.Header, parts iter.Seq2[frame.Part, error], t record.Trailer) error {
	encoder := Encoder{Options: Options{Threads: c.threads}}
	return encoder.Encode(to, Header(h), parts, func() Trailer { return Trailer(t) })
}

func (c codec) Decode(file io.Reader, sink frame.Sink) error {
	decoder := Decoder{Threads: c.threads}
	return decoder.Decode(file, func(Header) (Output, error) { return Output{Sink: sink}, nil })
}

func (codec) WithNotes(parts iter.Seq2[frame.Part, error], file *io.SectionReader) (iter.Seq2[frame.Part, error], error) {
	r, err := Open(file, file.Size())
	if err != nil {
		return nil, err
	}
	return r.withNotes(parts), nil
}

func (codec) CheckIndex(file io.ReaderAt, size int64) error {
	_, err := Open(file, size)
	return err
}
