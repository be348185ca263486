package repair

import (
	"io"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/internal/kept"
)

// fill writes a kept file that has every sound piece in its place, and zeros for
// the lost ones between them.
func (r *remains) fill(to io.Writer, report Recovery) (Recovery, error) {
	pieces := r.reach()
	size := min(r.sourceSize, pieces*kept.PieceSize)
	var zeros int64
	var filled []kept.Lost
	for lost := range r.gaps() {
		if lost.Offset < size {
			lost.Size = min(lost.Size, size-lost.Offset)
			filled = append(filled, lost)
			zeros += lost.Size
		}
	}
	if zeros == size {
		return report, ErrNothingWhole
	}
	report.FilledBytes = filled
	file := kept.Filled(r.fetch, r.first, size, 0)
	d, err := r.describeAnew(file)
	if err == nil && d != nil {
		err = r.listFrames(&report, d.Frames, pieces)
	}
	if err != nil {
		return report, err
	}
	h := r.header.Header
	h.Lossy = true
	return report, r.writeKept(to, h, file, d)
}

// describeAnew returns the description of the source as it is now, or nil if no
// frames can be read from it.
func (r *remains) describeAnew(file *io.SectionReader) (*kept.Description, error) {
	return kept.Redescribe(file, kept.Format(r.header.Source), r.description)
}

// listFrames reports the frames of a filled image. Each counts as filled unless it
// is shown to owe nothing to the lost pieces.
func (r *remains) listFrames(report *Recovery, frames int, pieces int64) error {
	whole := make([]bool, frames)
	if r.description != nil {
		for f, err := range r.description.Salvage(r.fetch, pieces) {
			if err != nil {
				return err
			}
			if f.Number < frames {
				whole[f.Number] = !f.Harmed
			}
		}
	}
	for number := range frames {
		report.Saved = append(report.Saved, number)
		if !whole[number] && len(report.FilledBytes) > 0 {
			report.Filled = append(report.Filled, number)
		}
	}
	return nil
}

// writeKept writes a kept file of source. Without a description, it has no frames.
func (r *remains) writeKept(to io.Writer, h record.Header, source *io.SectionReader, d *kept.Description) error {
	if d == nil {
		h.Source = uint8(kept.NoImage)
	}
	trailer := record.Trailer{SourceBytes: source.Size(), Exact: !h.Lossy}
	return r.codec.Encode(to, h, kept.Parts(source, d), trailer)
}
