package raw

import (
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/buffer"
)

// storeTracks emits the tracks of the next frame. The input stands before padding
// bytes, which the frame's header follows. size is how many bytes the file has after
// that header, up to the frame's last sample.
func (r *reader) storeTracks(padding, size int64) error {
	first := padding + r.FrameHeader
	if err := r.storeBetween(padding, first, first+size); err != nil {
		return err
	}
	if r.Packing.Unused() == 0 {
		return nil
	}
	return r.storeUnused(first, first+size)
}

// storeBetween emits the track of bytes between samples, for a frame whose samples
// lie from first to end bytes ahead.
func (r *reader) storeBetween(padding, first, end int64) error {
	t := &r.between
	var err error
	switch {
	case padding == r.Padding:
	case first+r.Pitch() <= end:
		// No padding precedes the first frame. Its own is the best guess at what
		// will precede the second.
		err = r.ahead(first+r.Line.Stored, r.Padding, t.write)
	default:
		err = t.writeZeros(r.Padding)
	}
	if err != nil {
		return err
	}
	if err := r.ahead(0, first, t.write); err != nil {
		return err
	}
	if t.lag == 0 { // nothing lies between the lines
		return t.endFrame()
	}
	for at := first + r.Line.Stored; at <= end; at += r.Pitch() {
		if err := r.ahead(at-r.End.Stored, r.End.Stored, r.storeLastGroup); err != nil {
			return err
		}
		if at == end {
			break
		}
		if err := r.ahead(at, r.Padding, t.write); err != nil {
			return err
		}
	}
	return t.endFrame()
}

// storeLastGroup adds to the track a line's last group, which is not full, with the
// bits of its samples cleared.
func (r *reader) storeLastGroup(group []byte) error {
	r.made = buffer.Resize(r.made, int(r.End.Stored+r.End.Unpacked))
	rest, samples := r.made[:len(group)], r.made[len(group):]
	sample.UnpackGroups(r.Packing, samples, group)
	sample.PackGroups(r.Packing, rest, samples)
	for i, b := range group {
		rest[i] ^= b
	}
	return r.between.write(rest)
}

// storeUnused emits the track of unused bits, for a frame whose samples lie from
// first to end bytes ahead.
func (r *reader) storeUnused(first, end int64) error {
	eachPiece := func(use func(groups []byte) error) (err error) {
		for at := first; at < end && err == nil; at += r.Pitch() {
			err = r.ahead(at, min(r.Line.Stored-r.End.Stored, end-at), use)
		}
		return err
	}
	if !r.unused.used { // nearly every camera leaves these bits zero, which needs no Extra
		found := false
		err := eachPiece(func(groups []byte) error {
			found = found || sample.HasUnusedBits(r.Packing, groups)
			return nil
		})
		if !found || err != nil {
			return err
		}
	}
	err := eachPiece(func(groups []byte) error {
		r.made = buffer.Resize(r.made, len(groups)/3)
		sample.UnusedBits(r.Packing, r.made, groups)
		return r.unused.write(r.made)
	})
	if err != nil {
		return err
	}
	return r.unused.endFrame()
}
