package rmimg

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"io"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

// CompareRecompressed decodes all of two .rmimg files, and checks that packed can take the
// place of old: it restores the same bytes, has old's frames, notes and attributes, and
// makes the same promise about the original. If not, the error is an ErrMismatch. A threads
// of 0 stands for all cores.
func CompareRecompressed(packed io.ReaderAt, size int64, old io.ReaderAt, oldSize int64, threads int) error {
	want, err := readContents(io.NewSectionReader(old, 0, oldSize), threads)
	if err != nil {
		return err
	}
	got, err := readContents(io.NewSectionReader(packed, 0, size), threads)
	if err != nil {
		return err
	}
	wasNoImage := want.header.Kept && formats.Format(want.header.Source) == formats.None
	switch {
	case got.marks != want.marks:
		return fmt.Errorf("%w in what it promises", ErrMismatch)
	case got.header.Attributes != want.header.Attributes:
		return fmt.Errorf("%w in its attributes", ErrMismatch)
	case got.notes != want.notes:
		return fmt.Errorf("%w in the notes of its frames", ErrMismatch)
	case got.header == want.header && got.frames == want.frames && got.parts == want.parts:
		return nil // The source is restored from nothing but these.
	case got.header.Source != want.header.Source && !wasNoImage:
		return fmt.Errorf("%w in its format", ErrMismatch)
	case want.header.FramesOnly || formats.Format(want.header.Source) == formats.None && !wasNoImage:
		return fmt.Errorf("%w in its frames", ErrMismatch)
	}
	if err := compareDigests(got, want, "bytes", contents.sourceDigest); err != nil || wasNoImage {
		return err
	}
	return compareDigests(got, want, "frames", contents.framesDigest)
}

type digest [sha256.Size]byte

// contents sums up what a .rmimg file holds, however that is coded.
type contents struct {
	file    *io.SectionReader
	threads int
	header  container.Header
	marks   marks
	frames  int
	notes   digest
	parts   digest // of the parts, or of the source if that is kept as bytes
}

// marks is what a file says about how its source compares with the original.
type marks struct{ exact, lossy, framesOnly bool }

// readContents decodes and checks all of a file.
func readContents(file *io.SectionReader, threads int) (contents, error) {
	r, err := Open(file, file.Size())
	if err != nil {
		return contents{}, err
	}
	c := contents{file: file, threads: threads, header: r.Header, frames: r.Len()}
	c.marks = marks{exact: r.Trailer.Exact || r.Header.Kept, lossy: r.Header.Lossy, framesOnly: r.Header.FramesOnly}
	if c.notes, err = notesDigest(r); err != nil {
		return contents{}, err
	}
	sum := sha256.New()
	err = decodeAll(fromStart(file), container.Output{Sink: partHasher{sum: sum, extras: true}, Bytes: sum}, threads)
	c.parts = digest(sum.Sum(nil))
	return c, err
}

// notesDigest sums up the notes of all frames that have one.
func notesDigest(r *Reader) (digest, error) {
	sum := sha256.New()
	for i := range r.Len() {
		note, err := r.Note(i)
		if err != nil {
			return digest{}, err
		}
		if len(note.Data) > 0 {
			fmt.Fprintf(sum, "note %d %t %d:%s", i, note.JSON, len(note.Data), note.Data)
		}
	}
	return digest(sum.Sum(nil)), nil
}

func (c contents) sourceDigest() (digest, error) {
	if c.header.Kept {
		return c.parts, nil
	}
	sum := sha256.New()
	err := Decompress(sum, fromStart(c.file), DecompressOptions{Threads: c.threads})
	return digest(sum.Sum(nil)), err
}

func (c contents) framesDigest() (digest, error) {
	sum := sha256.New()
	littleEndian := func(frame.Info) frame.Encoding { return frame.Encoding{} }
	err := decodeAll(fromStart(c.file), container.Output{Sink: partHasher{sum: sum}, Encoding: littleEndian}, c.threads)
	return digest(sum.Sum(nil)), err
}

// compareDigests compares two files in one respect, which what names.
func compareDigests(got, want contents, what string, digestOf func(contents) (digest, error)) error {
	wanted, err := digestOf(want)
	if err != nil {
		return err
	}
	found, err := digestOf(got)
	if err == nil && found != wanted {
		return fmt.Errorf("%w in its %s", ErrMismatch, what)
	}
	return err
}

// partHasher is a frame.Sink that hashes frames and, if extras is set, all other parts.
type partHasher struct {
	sum    hash.Hash
	extras bool
}

func (h partHasher) Extra(p []byte) error {
	if h.extras {
		fmt.Fprintf(h.sum, "extra %d:", len(p))
		h.sum.Write(p)
	}
	return nil
}

func (h partHasher) Frame(info frame.Info) error {
	fmt.Fprintf(h.sum, "frame %v:", info)
	return nil
}

func (h partHasher) Rows(p []byte) error {
	h.sum.Write(p)
	return nil
}
