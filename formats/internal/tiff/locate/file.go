package locate

import (
	"cmp"

	"github.com/rmimg/rmimg/formats/internal/tiff/record"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// file is an io.ReaderAt of a TIFF.
type file struct {
	store sourcemap.Store
	cache *sourcemap.Cache
	lost  error // why the first records that are missing are so

	frames   []int // the part of each page's frame
	pages    []pageRecords
	groups   []groupRecord // in the order of compareGroups
	recipes  sourcemap.Map // the joined recipes records
	skeleton extents       // numbered by part
	units    extents       // pages by their number, and groups by theirs plus len(pages)

	openExtras recent[*skeletonExtra]
	openPages  recent[*page]
	openGroups recent[*group]
	openBlocks recent[largeBlock]
	staleTiles recent[[]byte]
}

func (f *file) ReadAt(p []byte, offset int64) (int, error) {
	for n := 0; n < len(p); {
		got, err := f.readSome(p[n:], offset+int64(n))
		if err != nil {
			return n, err
		}
		n += got
	}
	return len(p), nil
}

// readSome fills the start of p from the skeleton or from one block.
func (f *file) readSome(p []byte, offset int64) (int, error) {
	n, failure := f.readSkeleton(p, offset)
	if n > 0 {
		return n, nil
	}
	for unit := range f.units.at(offset) {
		var err error
		if unit.number < len(f.pages) {
			n, err = f.readPlain(unit.number, p, offset)
		} else {
			n, err = f.readGroup(unit.number-len(f.pages), p, offset)
		}
		if n > 0 && err == nil {
			return n, nil
		}
		failure = cmp.Or(err, failure)
	}
	return 0, cmp.Or(failure, f.lost, frame.Damaged("no record makes byte %d of the TIFF", offset))
}

// PieceStart serves Map.PieceStart. It reads nothing, so its answer never changes. Only
// uncompressed pages have one: in the others, replaying takes longer than decoding.
func (f *file) PieceStart(offset int64) int64 {
	for unit := range f.units.at(offset) {
		if unit.number >= len(f.pages) {
			break
		}
		p, err := f.page(unit.number)
		if err != nil {
			break
		}
		for e := range p.extents.at(offset) {
			return min(offset, p.block(e.number).bandStart(offset-e.Start))
		}
	}
	return offset
}

// upTo returns the first n bytes of p, or all if it has fewer.
func upTo(p []byte, n int64) []byte { return p[:min(int64(len(p)), n)] }

// skeletonExtra is the bytes of the skeleton that one Extra holds.
type skeletonExtra struct {
	bytes   []byte
	records extents // numbered by their offset in bytes
}

// readSkeleton fills the start of p, unless the skeleton skips the byte at offset.
func (f *file) readSkeleton(p []byte, offset int64) (int, error) {
	for share := range f.skeleton.at(offset) {
		extra, err := f.openExtras.get(int64(share.number), func() (*skeletonExtra, int64, error) { return f.loadSkeleton(share) })
		if err != nil {
			return 0, err
		}
		for r := range extra.records.at(offset) {
			return copy(upTo(p, r.End-offset), extra.bytes[r.number+int(offset-r.Start):]), nil
		}
	}
	return 0, nil
}

func (f *file) loadSkeleton(share extent) (*skeletonExtra, int64, error) {
	extra, err := sourcemap.Extra(f.store, share.number)
	if err != nil {
		return nil, 0, err
	}
	s := new(skeletonExtra)
	progress := record.Progress{Skeleton: share.Start}
	err = record.Each(extra, func(kind byte, body []byte) (err error) {
		start := progress.Skeleton
		progress.Add(kind, body)
		if kind == record.Steps {
			body, err = record.ParseSteps(body)
		}
		if err == nil && (kind == record.Bytes || kind == record.Steps) {
			s.records.add(span.New(start, progress.Skeleton), len(s.bytes))
			s.bytes = append(s.bytes, body...)
		}
		return err
	})
	if err == nil && progress.Skeleton != share.End {
		err = errPosition
	}
	s.records.finish()
	return s, int64(cap(s.bytes) + extentBytes*cap(s.records)), err
}
