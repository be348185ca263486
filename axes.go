package rmimg

import (
	"fmt"
	"io"

	"github.com/rmimg/rmimg/formats"
)

// warnOfFlatAxes warns if the source states more axes than a conversion of all its frames
// can have, which are frames, rows, columns and channels. It is only advice, so a file whose
// axes cannot be read gets none.
func warnOfFlatAxes(in *packedFile, r *Reader, opt *DecompressOptions) {
	takesAllFrames := opt.FirstFrame == 0 && (opt.EndFrame == 0 || opt.EndFrame == r.Len())
	if opt.Warn == nil || !takesAllFrames || in.FramesOnly {
		return
	}
	first, err := r.Info(0)
	if err != nil {
		return
	}
	var flat []int
	for _, length := range []int{r.Len(), first.Height, first.Width, first.Channels} {
		if length > 1 {
			flat = append(flat, length)
		}
	}
	if stated := in.statedShape(r); len(stated) > len(flat) {
		opt.warn(fmt.Sprintf("the axes are flattened from %v to %v; restoring the source keeps them", stated, flat))
	}
}

// statedShape returns the lengths of the source's axes, as formats.Format.StatedShape does.
func (in *packedFile) statedShape(r *Reader) []int64 {
	var original *Original
	shape := formats.Format(in.Source).StatedShape(in.firstExtra, func() *io.SectionReader {
		if r.Len() < 2 {
			return nil // One frame has no axes to lose.
		}
		var err error
		original, err = OpenOriginal(in.file, in.file.Size())
		if err != nil {
			return nil
		}
		return io.NewSectionReader(original, 0, original.Size())
	})
	if original != nil {
		original.Close()
	}
	return shape
}
