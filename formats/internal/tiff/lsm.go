package tiff

import (
	"math"
	"slices"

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
func (f *file) findLSM() error {
	first, err := f.readDirectory(f.first)
	if err != nil {
		return f.readError(err)
	}
	info, ok := first.find(tagLSMInfo)
	if !ok || f.bigTIFF {
		return nil
	}
	f.lsm = &lsm{offsets: map[int64][]int64{}}
	images, claimed, err := f.lsm.gather(f, first)
	if err != nil {
		return err
	}
	if f.size > math.MaxUint32 || claimed > math.MaxUint32 {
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
func (f *file) readError(err error) error {
	if f.readFailed {
		return err
	}
	return nil
}

// gather follows the main chain from d as far as it is sound. It returns the
// images, and the sum of their byte counts.
func (l *lsm) gather(f *file, d *directory) (images []lsmImage, claimed int64, err error) {
	for budget := f.walkBudget(); err == nil && l.offsets[d.start] == nil && len(l.offsets) < maxDirectories; {
		v := fields{file: f, dir: d}
		offsets, counts := v.all(tagStripOffsets, maxBlocks, 0), v.all(tagStripByteCounts, maxBlocks, 0)
		l.offsets[d.start], l.starts = offsets, append(l.starts, d.start)
		for _, e := range d.entries {
			if e.outside {
				l.starts = append(l.starts, e.values.start)
			}
		}
		if budget -= d.len() + int64(len(offsets)+len(counts)); budget < 0 || len(l.starts) > 4*maxSpans {
			return nil, 0, frame.TooLarge("the directories of an LSM file list too many strips or values")
		}
		for _, n := range counts {
			claimed = min(claimed+n, maxOffset)
		}
		if len(images) == 0 || !v.preview() {
			images = append(images, nil)
		}
		images[len(images)-1] = append(images[len(images)-1], offsets)
		if err = f.readError(v.err); err == nil {
			d, err = f.readDirectory(d.next)
		}
	}
	return images, claimed, f.readError(err)
}

// inWrittenOrder returns the images in the order of their strips. Directories
// go by stage position and then by time, but the microscope visits every
// position before time moves on.
func (f *file) inWrittenOrder(images []lsmImage, info entry) ([]lsmImage, error) {
	// These are the places of 32-bit fields in the value of the LSM tag.
	const sizeAt, timesAt, positionsAt, mosaicsAt, end = 4, 24, 264, 268, 272
	if info.dangling || info.values.len() < end {
		return images, nil
	}
	var p [end]byte
	if err := f.read(p[:], info.values.start); err != nil {
		return nil, err
	}
	field := func(at int) int64 { return min(max(1, f.offset(p[at:at+4])), maxDirectories) }
	times, places := field(timesAt), field(positionsAt)*field(mosaicsAt)
	if field(sizeAt) < end || int64(len(images))%(times*places) != 0 {
		return images, nil
	}
	depth, ordered := int64(len(images))/(times*places), make([]lsmImage, 0, len(images))
	for time := range times {
		for place := range places {
			ordered = append(ordered, images[(place*times+time)*depth:][:depth]...)
		}
	}
	return ordered, nil
}

// unwrap adds 4 GiB to the offsets from each point at which they fall back.
func (f *file) unwrap(images []lsmImage) {
	// A file under 4 GiB has wrapped only if it was cut, so it needs better proof.
	var fall, before, base int64
	if f.size <= math.MaxUint32 {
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
				before, offsets[i] = at, base+at
			}
		}
	}
}

// mend corrects the offsets and byte counts of p.
func (l *lsm) mend(p *page, v *fields) error {
	if offsets := l.offsets[v.dir.start]; !p.tiled && len(offsets) >= len(p.offsets) {
		copy(p.offsets, offsets)
	}
	if slices.Max(p.offsets) == 0 {
		return cutError{frame.Damaged("the LSM file is unfinished: the strips of a page were never written")}
	}
	for i, at := range p.offsets {
		if !p.compressed() || p.counts[i] != p.blockBytes(i) {
			continue
		}
		// The strip ends somewhere before whatever comes next. LZW at its worst
		// takes 12 bits for a byte.
		v.flaws.note(flawLSMCounts, "the LSM file gives the uncompressed sizes of its compressed strips")
		p.counts[i] = p.counts[i]*8/5 + 16
		if next, _ := slices.BinarySearch(l.starts, at+1); next < len(l.starts) {
			p.counts[i] = min(p.counts[i], l.starts[next]-at)
		}
	}
	return nil
}

// mendDepths makes an LSM directory's BitsPerSample lead to its values. Zeiss
// stores two of them apart from the entry, as it must three or more.
func (f *file) mendDepths(d *directory) error {
	i := slices.IndexFunc(d.entries, func(e entry) bool { return e.tag == tagBitsPerSample })
	if i < 0 || d.entries[i].count != 2 || d.entries[i].typ != typeShort {
		return nil
	}
	var p [4]byte
	e := &d.entries[i]
	if err := f.read(p[:], e.values.start); err != nil {
		return err
	}
	isDepth := func(p []byte) bool { return slices.Contains([]uint64{8, 12, 16, 32}, f.uint(p)) }
	if at := f.offset(p[:]); !isDepth(p[:2]) || !isDepth(p[2:]) {
		e.values, e.outside = span{at, at + 4}, true
		e.dangling = e.values.end > f.size
		f.flaws.note(flawLSMDepths, "the LSM file stores two sample depths apart from their tag")
	}
	return nil
}
