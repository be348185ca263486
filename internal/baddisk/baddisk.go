// Package baddisk reads a file past the sectors that a failing disk refuses.
package baddisk

import (
	"errors"
	"io"
	"slices"
	"sort"
	"sync"
)

// sectorSize is the smallest unit in which any disk fails.
const sectorSize = 512

// tries is how often a sector is asked for before it counts as bad. A failing disk
// often gives at the second try what it refused at the first.
const tries = 2

// Range is the bytes from Start up to End, which could not be read.
type Range struct {
	Start, End int64
	Err        error // what the system said of the first of them
}

// Reader is an io.ReaderAt that gives zeros for bad sectors, and remembers them.
// It never asks for a bad sector again, since that is slow and wears the disk.
// It is safe for concurrent use if the file is.
type Reader struct {
	file io.ReaderAt
	size int64

	mu     sync.Mutex
	bad    []Range // in rising order, and none touches the next
	sealed bool
}

// NewReader reads a file of size bytes.
func NewReader(file io.ReaderAt, size int64) *Reader { return &Reader{file: file, size: size} }

// IsBadSector reports whether err says that the disk holds bytes which it cannot
// give back. Other errors, such as a lost connection, say nothing about the file.
func IsBadSector(err error) bool {
	return slices.ContainsFunc(sectorErrors, func(known error) bool { return errors.Is(err, known) })
}

// Bad returns the ranges that have been given as zeros, in rising order.
func (r *Reader) Bad() []Range {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.bad)
}

// Seal makes any further bad sector an error. A caller that has checked the file
// seals it before it copies the parts that were sound, so that zeros cannot take
// their place unnoticed.
func (r *Reader) Seal() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sealed = true
}

// ReadAt implements io.ReaderAt.
func (r *Reader) ReadAt(p []byte, offset int64) (int, error) {
	done := 0
	for done < len(p) {
		rest := p[done:]
		length, isBad := r.stretchAt(offset+int64(done), len(rest))
		if isBad {
			clear(rest[:length])
			done += length
			continue
		}
		n, err := r.narrow(rest[:length], offset+int64(done))
		done += n
		if n < length {
			return done, err
		}
	}
	return done, nil
}

// stretchAt returns how many bytes from offset on, up to limit, are all known to be
// bad or all not known to be.
func (r *Reader) stretchAt(offset int64, limit int) (length int, isBad bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	i := sort.Search(len(r.bad), func(i int) bool { return r.bad[i].End > offset })
	switch {
	case i == len(r.bad):
		return limit, false
	case r.bad[i].Start <= offset:
		return int(min(r.bad[i].End-offset, int64(limit))), true
	}
	return int(min(r.bad[i].Start-offset, int64(limit))), false
}

// narrow reads p. If the disk refuses, it goes on a sector at a time: the read that
// failed may have passed over many sound ones.
func (r *Reader) narrow(p []byte, offset int64) (int, error) {
	done, err := r.file.ReadAt(p, offset)
	if done == len(p) || !IsBadSector(err) {
		return done, err
	}
	for done < len(p) {
		at := offset + int64(done)
		length := min(len(p)-done, int(sectorSize-at%sectorSize))
		n, err := r.readSector(p[done:][:length], at)
		done += n
		if n < length {
			return done, err
		}
	}
	return done, nil
}

// readSector reads p, which lies within one sector.
func (r *Reader) readSector(p []byte, offset int64) (n int, err error) {
	if offset >= r.size {
		return 0, io.EOF
	}
	for range tries {
		n, err = r.file.ReadAt(p, offset)
		if n == len(p) || !IsBadSector(err) {
			return n, err
		}
	}
	start := offset - offset%sectorSize
	sector := Range{Start: start, End: min(start+sectorSize, r.size), Err: err}
	if !r.remember(sector) {
		return 0, err
	}
	n = int(min(int64(len(p)), sector.End-offset))
	clear(p[:n])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// remember adds a bad sector, and reports whether that is still allowed.
func (r *Reader) remember(sector Range) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.sealed {
		return false
	}
	// The ranges from first up to end touch the sector, and become one with it.
	first := sort.Search(len(r.bad), func(i int) bool { return r.bad[i].End >= sector.Start })
	end := sort.Search(len(r.bad), func(i int) bool { return r.bad[i].Start > sector.End })
	if first < end {
		sector.Start = min(sector.Start, r.bad[first].Start)
		sector.End = max(sector.End, r.bad[end-1].End)
	}
	r.bad = slices.Replace(r.bad, first, end, sector)
	return true
}
