package atomicfile

import (
	"bytes"
	"io"
)

// A hole is a range of a file that was never written. It reads as zeros, and on
// most file systems takes no room. A File leaves holes for long runs of zeros.
const (
	// minHole is the shortest run of zeros for which a write is split in two.
	minHole = 16 << 10
	// probeSize is the size of a probe: a block that is tested for being all zeros.
	// In other data the test ends at the first bytes, so it costs next to nothing.
	probeSize = 4 << 10
)

var zeroProbe [probeSize]byte

// Write is that of os.File, but may leave holes.
func (f *File) Write(p []byte) (int, error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	if !f.wantsHole(p) {
		return f.File.Write(p)
	}
	offset, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	if !f.extend(offset, len(p)) {
		return f.File.Write(p)
	}
	if n, err := f.writeAroundHoles(p, offset); err != nil {
		return n, err
	}
	_, err = f.Seek(int64(len(p)), io.SeekCurrent)
	return len(p), err
}

// WriteAt is that of os.File, but may leave holes.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	if f.wantsHole(p) && f.extend(offset, len(p)) {
		return f.writeAroundHoles(p, offset)
	}
	return f.File.WriteAt(p, offset)
}

func (f *File) wantsHole(p []byte) bool {
	start, end := nextHole(p)
	return start < end && !f.dense
}

// extend makes the n bytes at offset a hole, and reports whether it did. It does
// so only past the file's end, since earlier bytes may not be zeros.
func (f *File) extend(offset int64, n int) bool {
	info, err := f.Stat()
	if err != nil || offset < info.Size() {
		return false
	}
	// Some file systems only take writes in order. If the refusal has another
	// cause, such as a full disk, the plain write that follows reports it.
	err = allowHoles(f.File)
	if err == nil {
		err = f.Truncate(offset + int64(n))
	}
	f.dense = err != nil
	return !f.dense
}

// writeAroundHoles writes p to a range of the file that reads as zeros.
func (f *File) writeAroundHoles(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		start, end := nextHole(p[done:])
		if n, err := f.File.WriteAt(p[done:done+start], offset+int64(done)); err != nil {
			return done + n, err
		}
		done += end
	}
	return len(p), nil
}

// nextHole returns the bounds of the first run of zeros in p that need not be
// written. Both are len(p) if there is none. A run shorter than minHole may go on in
// another write, so it counts if it is all of p, or at least a probe at either end.
func nextHole(p []byte) (start, end int) {
	for probe := 0; probe < len(p); probe += probeSize {
		end = probe + zeroProbes(p[probe:])
		if end == probe {
			continue
		}
		start = len(bytes.TrimRight(p[:probe], "\x00"))
		end = len(p) - len(bytes.TrimLeft(p[end:], "\x00"))
		atEdge := start == 0 || end == len(p)
		if end-start >= min(minHole, len(p)) || atEdge && end-start >= probeSize {
			return start, end
		}
		probe = end - end%probeSize
	}
	return len(p), len(p)
}

// zeroProbes returns the length of the probes at the start of p that hold only
// zeros. The last probe of p may be a short one.
func zeroProbes(p []byte) (n int) {
	for n < len(p) {
		size := min(probeSize, len(p)-n)
		if !bytes.Equal(p[n:n+size], zeroProbe[:size]) {
			break
		}
		n += size
	}
	return n
}
