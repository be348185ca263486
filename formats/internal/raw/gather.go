package raw

import (
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/buffer"
)

// keepTracks emits the tracks of the frame that comes next, after so much padding
// and its header. size is how many of its bytes are there.
func (r *reader) keepTracks(padding, size int64) error {
	first := padding + r.FrameHeader
	if err := r.keepBetween(padding, first, first+size); err != nil || r.Packing.Unused() == 0 {
		return err
	}
	return r.keepUnused(first, first+size)
}

// keepBetween takes a frame whose samples lie from first to end.
func (r *reader) keepBetween(padding, first, end int64) error {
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
	if err == nil {
		err = r.ahead(0, first, t.write)
	}
	for at := first + r.Line.Stored; at <= end && err == nil && t.lag > 0; at += r.Pitch() {
		if err = r.ahead(at-r.End.Stored, r.End.Stored, r.keepLastGroup); err == nil && at < end {
			err = r.ahead(at, r.Padding, t.write)
		}
	}
	if err != nil {
		return err
	}
	return t.endFrame()
}

// keepLastGroup takes a group that is not full, and keeps it without its samples.
func (r *reader) keepLastGroup(group []byte) error {
	r.made = buffer.Resize(r.made, int(r.End.Stored+r.End.Unpacked))
	rest, samples := r.made[:len(group)], r.made[len(group):]
	sample.UnpackGroups(r.Packing, samples, group)
	sample.PackGroups(r.Packing, rest, samples)
	for i, b := range group {
		rest[i] ^= b
	}
	return r.between.write(rest)
}

// keepUnused takes a frame whose samples lie from first to end.
func (r *reader) keepUnused(first, end int64) error {
	eachPiece := func(use func(groups []byte) error) (err error) {
		for at := first; at < end && err == nil; at += r.Pitch() {
			err = r.ahead(at, min(r.Line.Stored-r.End.Stored, end-at), use)
		}
		return err
	}
	if !r.unused.used { // as with nearly every camera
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
