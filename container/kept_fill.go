package container

import (
	"io"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/fault"
	"github.com/rmimg/rmimg/internal/kept"
)

// fill writes a kept file that has every sound piece in its place, and zeros for
// the lost ones between them.
func (r *remains) fill(to io.Writer, report Recovery, threads int) (Recovery, error) {
	pieces := r.reach()
	size := min(r.sourceSize, pieces*kept.PieceSize)
	var zeros int64
	var filled []ByteRange
	for lost := range r.gaps() {
		if lost.Offset < size {
			lost.Size = min(lost.Size, size-lost.Offset)
			filled = append(filled, ByteRange(lost))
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
	return report, writeKept(to, h, file, d, threads)
}

// describeAnew returns the description of the source as it is now, or nil if no
// frames can be read from it.
func (r *remains) describeAnew(file *io.SectionReader) (*kept.Description, error) {
	var opt formats.Options
	switch format := formats.Format(r.header.Source); {
	case r.description != nil:
		opt = r.description.Options()
	case format == formats.None, format == formats.Raw:
		return nil, nil
	}
	d, err := kept.Describe(file, opt)
	if fault.InFile(err) {
		return nil, nil
	}
	return d, err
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
		report.Kept = append(report.Kept, number)
		if !whole[number] && len(report.FilledBytes) > 0 {
			report.Filled = append(report.Filled, number)
		}
	}
	return nil
}

// writeKept writes a kept file of source. Without a description, it has no frames.
func writeKept(to io.Writer, h Header, source *io.SectionReader, d *kept.Description, threads int) error {
	if d == nil {
		h.Source = uint8(formats.None)
	}
	encoder := Encoder{Options: Options{Threads: threads}}
	trailer := Trailer{SourceBytes: source.Size(), Exact: !h.Lossy}
	return encoder.Encode(to, h, kept.Parts(source, d), func() Trailer { return trailer })
}
