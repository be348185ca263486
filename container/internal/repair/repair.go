// Package repair verifies and recovers .rmimg files that may be damaged.
//
// Both begin with a survey, which finds every record that is left, decodes it and notes
// what is lost. To recover, a copier then writes the frames that are worth saving to a
// new file.
package repair

import (
	"errors"
	"image"
	"io"
	"iter"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/baddisk"
	"github.com/rmimg/rmimg/internal/kept"
)

// Options is container.Options, which documents the fields.
type Options struct {
	Threads   int
	Fill      bool
	Separable func(source uint8) bool
}

// Recovery says what Recover found and saved. container.Recovery documents the fields.
type Recovery struct {
	Damage      []Damage
	Saved       []int // container.Recovery.Kept
	Filled      []int
	FramesOnly  bool
	FilledBytes []kept.Lost
}

// Damage is container.Damage, which documents the fields.
type Damage struct {
	Frame    int
	Area     image.Rectangle
	Err      error
	Mendable bool
}

// A Codec reads and writes whole, sound files. Package container provides it.
type Codec interface {
	// Encode writes a file of parts.
	Encode(to io.Writer, h record.Header, parts iter.Seq2[frame.Part, error], t record.Trailer) error
	// Decode checks a file from front to back. It sends the parts to sink, unless that is nil.
	Decode(file io.Reader, sink frame.Sink) error
	// WithNotes gives the frames among parts the notes of the same frames in file.
	WithNotes(parts iter.Seq2[frame.Part, error], file *io.SectionReader) (iter.Seq2[frame.Part, error], error)
	// CheckIndex returns the error, if any, of opening a file through its index.
	CheckIndex(file io.ReaderAt, size int64) error
}

// Verify does the work of container.Verify.
func Verify(from io.ReaderAt, size int64, codec Codec, threads int) ([]Damage, error) {
	disk := baddisk.NewReader(from, size)
	s := survey{Scanner: record.Scanner{From: disk, Size: size}, codec: codec}
	if err := s.take(threads); err != nil {
		return nil, blameBadSectors(err, disk)
	}
	if !s.header.Kept {
		return withBadSectors(s.damage, disk), nil
	}
	damage, err := s.verifyKept()
	if err != nil {
		return nil, err
	}
	return withBadSectors(damage, disk), nil
}

// ErrNothingWhole is the error of Recover when there is nothing to save.
var ErrNothingWhole = errors.New("no frame is whole")

// Recover does the work of container.Recover.
func Recover(to io.Writer, from io.ReaderAt, size int64, codec Codec, opt Options) (Recovery, error) {
	disk := baddisk.NewReader(from, size)
	s := &survey{Scanner: record.Scanner{From: disk, Size: size}, codec: codec, listGroups: true}
	if err := s.take(opt.Threads); err != nil {
		return Recovery{}, blameBadSectors(err, disk)
	}
	disk.Seal()
	save := s.recoverFrames
	if s.header.Kept {
		save = s.recoverKept
	}
	report, err := save(to, opt)
	report.Damage = withBadSectors(report.Damage, disk)
	return report, err
}
