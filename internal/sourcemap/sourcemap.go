// Package sourcemap gives any bytes of a source file from the parts that it was taken
// apart into, without restoring the rest.
//
// The container gives the parts at random, as a Store. The source's format reads the
// extras that describe the file, and fills a Map: a list of spans, each of which makes
// some of the source's bytes from a few parts.
package sourcemap

import (
	"errors"
	"io"

	"github.com/rmimg/rmimg/frame"
)

// Part describes a frame or an extra.
type Part struct {
	IsFrame bool
	Info    frame.Info // of a frame
	// Size is the bytes of an extra, or of a frame's rows. Only a last frame that was cut
	// short has fewer than Info.Bytes().
	Size int64
	// BandBytes is the bytes of a frame's rows that are decoded together.
	BandBytes int64
}

// Store gives the parts of one file, numbered from 0 in their order. It is safe for
// concurrent use. Damage to one part is no obstacle to reading any other.
type Store interface {
	Len() int
	// IsFrame needs nothing but the index.
	IsFrame(number int) bool
	// Part reads as little as the file's version allows, and decodes no samples.
	Part(number int) (Part, error)
	// ReadPart fills p with a part's bytes from offset on: those of an extra, or of a frame's
	// rows in its Info.Encoding. It decodes only the records that hold them, through the Cache.
	ReadPart(number int, p []byte, offset int64) error
}

// File is the Store of a .rmimg file, and what its header and index say of the source.
type File struct {
	Store
	Source           uint8
	Kept, FramesOnly bool
	Size             int64 // as Map.Size
	Memory           int64 // about the bytes that the Store takes
}

// Extra returns a copy of a whole extra.
func Extra(s Store, number int) ([]byte, error) {
	part, err := s.Part(number)
	if err != nil {
		return nil, err
	}
	if part.IsFrame {
		return nil, frame.Damaged("a frame stands where the source needs other bytes")
	}
	extra := make([]byte, part.Size)
	return extra, s.ReadPart(number, extra, 0)
}

// PartReader returns a reader of one part, which has size bytes.
func PartReader(s Store, number int, size int64) *io.SectionReader {
	return io.NewSectionReader(partReader{s, number}, 0, size)
}

type partReader struct {
	store  Store
	number int
}

func (r partReader) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.store.ReadPart(r.number, p, offset); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (r partReader) PieceStart(offset int64) int64 {
	if !r.store.IsFrame(r.number) {
		return 0
	}
	part, err := r.store.Part(r.number)
	if err != nil || part.BandBytes == 0 {
		return 0
	}
	return offset - offset%part.BandBytes
}

// ErrInOrder is what a Builder returns for a sound file whose bytes it cannot place. Such a
// source is read by restoring it from its start.
var ErrInOrder = errors.New("the source can only be restored in order")

// Builder fills a Map with the spans of the file whose parts a Store has. Every format has
// one. Its error is for a file of which nothing can be placed: damage to some parts should
// only leave gaps, or spans that fail.
type Builder func(m *Map, s Store) error
