package ifd

import (
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

// lsm is what must be known of a whole Zeiss LSM file to read one of its pages.
// Such a file is a classic TIFF in which each image is followed by a thumbnail.
type lsm struct {
	// offsets holds each directory's strip offsets, with the multiples of 4 GiB
	// that the file leaves out.
	offsets map[int64][]int64
	// starts holds, in order, where each strip, directory and value begins.
	starts []int64
}

// lsmImage is the strip offsets of an image, then those of its thumbnails.
type lsmImage [][]int64

// findLSM sets f.lsm if the file is an LSM. It leaves damage for the walk to find.
func (f *File) findLSM() error {
	first, err := f.readDirectory(f.First)
	if err != nil {
		return f.readError(err)
	}
	info, ok := first.find(layout.TagLSMInfo)
	if !ok || f.BigTIFF {
		return nil
	}
	f.lsm = &lsm{offsets: map[int64][]int64{}}
	images, claimed, err := f.lsm.gather(f, first)
	if err != nil {
		return err
	}
	if f.Size > math.MaxUint32 || claimed > math.MaxUint32 {
		if images, err = f.inWrittenOrder(images, info); err != nil {
			return err
		}
		f.unwrap(images)
	}
	for _, offsets := range f.lsm.offsets {
		f.lsm.starts = append(f.lsm.starts, offsets...)
	}
	slices.Sort(f.lsm.starts)
	return nil
}

// readError returns err if it is a failure to read the file.
func (f *File) readError(err error) error {
	if f.readFailed {
		return err
	}
	return nil
}

// gather follows the main chain from d as far as it is sound. It returns the
// images, and the sum of their byte counts.
func (l *lsm) gather(f *File, d *Directory) (images []lsmImage, claimed int64, err error) {
	budget := f.walkBudget()
	for err == nil && l.offsets[d.Start] == nil && len(l.offsets) < MaxDirectories {
		v := tagReader{File: f, dir: d}
		offsets, counts := v.all(layout.TagStripOffsets, layout.MaxBlocks, 0), v.all(layout.TagStripByteCounts, layout.MaxBlocks, 0)
		l.offsets[d.Start] = offsets
		l.starts = append(l.starts, d.Start)
		for _, e := range d.Entries {
			if e.Outside {
				l.starts = append(l.starts, e.Values.Start)
			}
		}
		budget -= d.Len() + int64(len(offsets)+len(counts))
		if budget < 0 || len(l.starts) > 4*span.MaxCount {
			return nil, 0, frame.TooLarge("the directories of an LSM file list too many strips or values")
		}
		for _, n := range counts {
			claimed = min(claimed+n, span.MaxOffset)
		}
		if len(images) == 0 || !v.preview() {
			images = append(images, nil)
		}
		images[len(images)-1] = append(images[len(images)-1], offsets)
		err = f.readError(v.err)
		if err == nil {
			d, err = f.readDirectory(d.Next)
		}
	}
	return images, claimed, f.readError(err)
}

// inWrittenOrder returns the images in the order of their strips. Directories
// go by stage position and then by time, but the microscope visits every
// position before time moves on.
func (f *File) inWrittenOrder(images []lsmImage, info layout.Entry) ([]lsmImage, error) {
	// These are the places of 32-bit fields in the value of the LSM tag.
	const (
		sizeAt      = 4
		timesAt     = 24
		positionsAt = 264
		mosaicsAt   = 268
		end         = 272
	)
	if info.Dangling || info.Values.Len() < end {
		return images, nil
	}
	var p [end]byte
	if err := f.Fill(p[:], info.Values.Start); err != nil {
		return nil, err
	}
	field := func(at int) int64 { return min(max(1, f.offset(p[at:at+4])), MaxDirectories) }
	times := field(timesAt)
	places := field(positionsAt) * field(mosaicsAt)
	if field(sizeAt) < end || int64(len(images))%(times*places) != 0 {
		return images, nil
	}
	depth := int64(len(images)) / (times * places)
	ordered := make([]lsmImage, 0, len(images))
	for time := range times {
		for place := range places {
			ordered = append(ordered, images[(place*times+time)*depth:][:depth]...)
		}
	}
	return ordered, nil
}

// unwrap adds 4 GiB to the offsets from each point at which they fall back.
func (f *File) unwrap(images []lsmImage) {
	// A drop of more than fall counts as a wrap. A file under 4 GiB can have wrapped
	// only if it was cut short, so there a small drop is not proof enough.
	var fall, before, base int64
	if f.Size <= math.MaxUint32 {
		fall = 1 << 31
	}
	first := images[0]
	thumbnailsFirst := len(first) > 1 && first[1][0] != 0 && first[1][0] < first[0][0]
	for _, image := range images {
		if thumbnailsFirst {
			slices.Reverse(image)
		}
		for _, offsets := range image {
			if slices.Max(offsets) == 0 {
				continue // never written
			}
			for i, at := range offsets {
				if before-at > fall {
					base += 1 << 32
					f.flaws.note(flawLSMWrap, "the LSM file's offsets wrap around at 4 GiB")
				}
				before = at
				offsets[i] = base + at
			}
		}
	}
}

// mend corrects the offsets and byte counts of p.
func (l *lsm) mend(p *layout.Page, v *tagReader) error {
	offsets := l.offsets[v.dir.Start]
	if !p.Tiled && len(offsets) >= len(p.Offsets) {
		copy(p.Offsets, offsets)
	}
	if slices.Max(p.Offsets) == 0 {
		return cutError{frame.Damaged("the LSM file is unfinished: the strips of a page were never written")}
	}
	for i, at := range p.Offsets {
		if !p.Compressed() || p.Counts[i] != p.BlockBytes(i) {
			continue
		}
		// The strip ends somewhere before whatever comes next. LZW at its worst
		// takes 12 bits for a byte.
		v.flaws.note(flawLSMCounts, "the LSM file gives the uncompressed sizes of its compressed strips")
		p.Counts[i] = p.Counts[i]*8/5 + 16
		if next, _ := slices.BinarySearch(l.starts, at+1); next < len(l.starts) {
			p.Counts[i] = min(p.Counts[i], l.starts[next]-at)
		}
	}
	return nil
}

// mendDepths makes an LSM directory's BitsPerSample lead to its values. Zeiss
// stores two of them apart from the entry, as it must three or more.
func (f *File) mendDepths(d *Directory) error {
	i := slices.IndexFunc(d.Entries, func(e layout.Entry) bool { return e.Tag == layout.TagBitsPerSample })
	if i < 0 || d.Entries[i].Count != 2 || d.Entries[i].Type != layout.TypeShort {
		return nil
	}
	var p [4]byte
	e := &d.Entries[i]
	if err := f.Fill(p[:], e.Values.Start); err != nil {
		return err
	}
	isDepth := func(p []byte) bool { return slices.Contains([]uint64{8, 12, 16, 32}, f.Uint(p)) }
	if !isDepth(p[:2]) || !isDepth(p[2:]) {
		at := f.offset(p[:])
		e.Values = span.New(at, at+4)
		e.Outside = true
		e.Dangling = e.Values.End > f.Size
		f.flaws.note(flawLSMDepths, "the LSM file stores two sample depths apart from their tag")
	}
	return nil
}
