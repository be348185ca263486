package raw

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// atOnce is the most unpacked bytes that go through a buffer together, so that
// they stay in the cache. It is whole groups.
const atOnce = 256 << 10

// rows reads one frame's rows out of its lines. If the input ends inside a group,
// that group's bytes follow the samples unchanged. They are fewer than a whole group
// unpacks to, so a restorer can tell them from samples.
type rows struct {
	*rawspec.Geometry
	in           *stream.Input
	left, inLine int64 // unpacked bytes to come, in the frame and in the line

	group [8]byte // one unpacked group, for a caller whose buffer is smaller than that
	rest  []byte  // what the caller has not yet read of group
}

func (r *rows) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var got int
		room := int64(len(p) - n)
		switch {
		case len(r.rest) > 0:
			got = copy(p[n:], r.rest)
			r.rest = r.rest[got:]
		case r.left == 0:
			err = io.EOF
		case r.inLine == 0:
			r.inLine = r.Line.Unpacked
			err = skip(r.in, r.Padding)
		case room < r.Group.Unpacked:
			r.rest, err = r.fill(r.group[:])
		default:
			var filled []byte
			filled, err = r.fill(p[n:])
			got = len(filled)
		}
		n += got
	}
	return n, err
}

// fill puts the next groups of the line at the start of p, which has room for one.
func (r *rows) fill(p []byte) ([]byte, error) {
	room := int64(min(len(p), atOnce)) &^ (r.Group.Unpacked - 1)
	size := r.SizeOf(min(room, r.inLine, r.left))
	stored := r.in.Peek(int(size.Stored))
	var cut []byte
	if have := int64(len(stored)); have < size.Stored {
		// If lines end in a group that is not full, the reader has looked ahead and
		// found these bytes, so the file has shrunk since.
		if r.End.Stored > 0 || r.in.Err() != nil {
			return nil, r.in.Short("a frame")
		}
		size = r.SizeOf(have / r.Group.Stored * r.Group.Unpacked)
		cut = stored[size.Stored:]
		r.left = size.Unpacked
	}
	p = p[:size.Unpacked]
	if r.Packed() {
		sample.UnpackGroups(r.Packing, p, stored)
	} else {
		copy(p, stored)
	}
	r.in.Discard(int(size.Stored) + len(cut))
	r.left -= size.Unpacked
	r.inLine -= size.Unpacked
	return append(p, cut...), nil
}
