package dicom

import (
	"bufio"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

type restorer struct {
	extras   stream.Marked
	packer   packer
	pixels   separator
	unmasker unmasker
	masked   bool
}

// restorePlain returns a writer of a file whose pixel data are not compressed.
func restorePlain(buffered *bufio.Writer) stream.Writer {
	r := &restorer{extras: stream.Marked{W: buffered}, packer: packer{w: buffered}}
	r.pixels.samples = &r.packer
	return r
}

func (r *restorer) Extra(p []byte) (err error) {
	if len(r.packer.pending) > 0 {
		if err := r.packer.complete(p[0]); err != nil {
			return err
		}
		p = p[1:]
	}
	if r.unmasker.waiting() > 0 {
		if p, err = r.unmasker.complete(r.extras.W, p); err != nil {
			return err
		}
	}
	return r.extras.Extra(p)
}

func (r *restorer) Frame(info frame.Info) error {
	first := r.pixels.Info == frame.Info{}
	ok := true
	if first || r.extras.HasMark() {
		mark, err := r.extras.Mark()
		if err != nil {
			return err
		}
		r.masked = mark >= markMasked
		if r.masked {
			r.unmasker.wordMask, ok = newWordMask(info, int(mark-markMasked))
			mark = 0
		}
		if first {
			r.pixels.image = image{info, layout(mark)}
			r.packer.layout = layout(mark)
		}
		ok = ok && layout(mark) == r.pixels.layout
	}
	if !ok || info != r.pixels.Info || !r.pixels.valid() || r.unmasker.waiting() > 0 {
		return errLayout
	}
	r.pixels.left = info.Bytes()
	return nil
}

func (r *restorer) Rows(p []byte) (err error) {
	switch {
	case r.masked:
		_, err = r.unmasker.samples.Write(p)
	case r.pixels.layout == 0:
		_, err = r.extras.W.Write(p)
	case len(p)%r.pixels.RowBytes() != 0:
		err = errCutFrame
	default:
		err = r.pixels.rows(p)
	}
	return err
}

var (
	errLayout   = frame.Damaged("a frame does not match the stored layout of its DICOM pixel data")
	errCutFrame = frame.Damaged("rearranged DICOM pixel data stop short of their end")
)

func (r *restorer) Finish() error {
	cutFrame := r.pixels.layout != 0 && r.pixels.left > 0
	if cutFrame || len(r.packer.pending) > 0 || r.unmasker.waiting() > 0 {
		return errCutFrame
	}
	return r.extras.Finish()
}

func (r *restorer) Close() {
	r.pixels.close()
	r.unmasker.samples.Close()
}
