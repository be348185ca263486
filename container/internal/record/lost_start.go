package record

import (
	"bytes"
	"io"
	"io/fs"

	"github.com/rmimg/rmimg/frame"
)

var errStart = frame.Damaged("the start of this .rmimg file is overwritten")

// withoutMagic tells why the input does not start with Magic: it is another
// kind of file, or a .rmimg file whose start is damaged. It may use up the input.
func withoutMagic(in *Input) error {
	b, err := in.Peek(len(Magic))
	switch {
	case err != nil:
		return err
	case len(b) < len(Magic):
		return ErrNotRmimg
	case bitsApart(b, Magic) == 1:
		return frame.Damaged("a bit of the file's magic number is flipped")
	}
	blank := bytes.Count(b, b[:1]) == len(b) // A failed disk or copy leaves one byte repeated.

	whole := Scanner{From: bytes.NewReader(in.Memory), Size: int64(len(in.Memory))}
	if in.Stream != nil {
		whole.From, whole.Size = atRandom(in.Origin)
	}
	if _, ok, _ := whole.IndexRecord(); ok {
		return errStart
	}
	if !blank {
		return ErrNotRmimg
	}

	// A pipe or a cut file has no tail to ask. Look for a record, as far as two
	// of the encoder's largest bands reach.
	const reach = 16 << 20
	start := in.Memory[:min(len(in.Memory), reach)]
	if in.Stream != nil {
		if start, err = ReadUpTo(in.Stream, nil, reach); err != nil {
			return err
		}
	}
	s := Scanner{From: bytes.NewReader(start), Size: int64(len(start))}
	// A record after Magic belongs to a file inside this one, as in a disk image.
	f, ok, _ := s.Search(0)
	if ok && !bytes.Contains(start[:f.Start], []byte(Magic)) {
		return errStart
	}
	return ErrNotRmimg
}

// atRandom returns all of r, or a size of 0 if r can only be read in order.
func atRandom(r io.Reader) (from io.ReaderAt, size int64) {
	switch r := r.(type) {
	case interface {
		io.ReaderAt
		Size() int64
	}:
		return r, r.Size()
	case interface {
		io.ReaderAt
		Stat() (fs.FileInfo, error)
	}:
		info, err := r.Stat()
		if err == nil && info.Mode().IsRegular() {
			return r, info.Size()
		}
	}
	return nil, 0
}
