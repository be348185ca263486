package record

import "github.com/rmimg/rmimg/internal/fields"

// From version 3 the index gives the unpacked size of every extra, so that a reader can
// tell which extra holds a given byte without reading any. The list is made of runs.

// A SizeRun is some consecutive extras of one unpacked size. Frames may lie between them.
type SizeRun struct{ Size, Count int64 }

// append appends the run, unless it is empty.
func (r SizeRun) append(dst []byte) []byte {
	switch r.Count {
	case 0:
		return dst
	case 1:
		return fields.Append(dst, r.Size<<1)
	}
	return fields.Append(dst, r.Size<<1|1, r.Count-2)
}

// ReadSizeRun reads the next run of Index.ExtraSizes.
func ReadSizeRun(f *fields.Reader) SizeRun {
	first := f.Int64(2*maxExtraHead + 1)
	run := SizeRun{Size: first >> 1, Count: 1}
	if first&1 != 0 {
		run.Count = 2 + f.Int64(maxHead)
	}
	return run
}

// sizeList gathers the list, as extras go by.
type sizeList struct {
	closed []byte  // the runs that have ended
	open   SizeRun // the run that the next extra may join
}

func (l *sizeList) add(size int64) {
	if size != l.open.Size {
		l.closed = l.open.append(l.closed)
		l.open = SizeRun{Size: size}
	}
	l.open.Count++
}

// SizesFit reports whether x lists sizes for exactly so many extras, if its version has
// such a list.
func (x Index) SizesFit(extras int64) bool {
	f := fields.Reader{Rest: x.ExtraSizes}
	for len(f.Rest) > 0 {
		extras -= ReadSizeRun(&f).Count
	}
	return x.Header.Version < 3 || extras == 0 && !f.Bad
}
