package inspect

import (
	"errors"
	"io"
	"os"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
)

// HasMagic reports whether a file starts as a .rmimg file does.
func HasMagic(file io.ReaderAt) bool {
	var head [len(container.Magic)]byte
	n, _ := file.ReadAt(head[:], 0)
	return string(head[:n]) == container.Magic
}

// HoldsFrame reports whether an unfinished .rmimg file has a whole frame, or
// might have one that cannot be read now. It decodes no more than the first.
func HoldsFrame(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return !errors.Is(err, os.ErrNotExist)
	}
	defer f.Close()
	decoder := rmimg.Decoder{Threads: 1}
	err = decoder.Decode(f, func(container.Header) (container.Output, error) {
		return container.Output{Sink: new(firstFrame)}, nil
	})
	return err != nil && !errors.Is(err, rmimg.ErrDamaged) && !errors.Is(err, rmimg.ErrNotRmimg)
}

var errWholeFrame = errors.New("a frame is whole")

// firstFrame is a sink that stops the decoder with errWholeFrame once it has been given
// a whole frame. missing is the bytes that are still to come.
type firstFrame struct{ missing int64 }

func (f *firstFrame) Extra([]byte) error { return nil }

func (f *firstFrame) Frame(info rmimg.Info) error {
	f.missing = info.Bytes()
	return nil
}

func (f *firstFrame) Rows(p []byte) error {
	f.missing -= int64(len(p))
	if f.missing == 0 {
		return errWholeFrame
	}
	return nil
}
