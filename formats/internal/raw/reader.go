// Package raw reads and restores headerless frames, which may be packed, padded
// and separated by headers of a known size.
package raw

import (
	"cmp"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// mostHeld is the most bytes of a frame that wait in memory while its padding is
// examined. A larger frame is read twice, which for a pipe needs a temporary file.
const mostHeld = 32 << 20

// reader passes a file from in to out.
//
// The gap before a frame is the padding of the last line before it, and its own
// header. So a frame is whole with its last sample, and need not wait for padding.
type reader struct {
	rawspec.Geometry
	in    *stream.Input
	out   *stream.Emitter
	whole int64 // frames so far

	between, unused trackEncoder
	rows            rows
	order           orderCheck
	buf, made       []byte // for bytes that are read ahead, and for what is made of them
}

// Read emits as many frames as the input holds. The last may be cut short.
func Read(in *stream.Input, out *stream.Emitter, info frame.Info, layout rawspec.Layout) (err error) {
	r := &reader{in: in, out: out}
	if r.Geometry, err = layout.Resolve(info); err != nil {
		return err
	}
	r.between.track, r.unused.track = tracksOf(&r.Geometry)
	r.between.out = out
	r.unused.out = out
	r.order.start(&r.Geometry, out)
	if !r.Plain() {
		err = out.Extra(layout.FirstExtra(info))
	}
	if err == nil {
		err = r.start()
	}
	for more := true; more && err == nil; {
		more, err = r.next()
	}
	if err == nil {
		r.order.conclude()
	}
	return err
}

// start passes on the bytes before the first frame header.
func (r *reader) start() error {
	for left := r.Offset; left > 0; {
		n, err := r.available(min(left, stream.ExtraSize))
		if n == 0 || err != nil {
			return err
		}
		if err := r.store(rawspec.KindStart, 0, n); err != nil {
			return err
		}
		r.in.Discard(int(n))
		left -= n
	}
	return nil
}

// looksAhead reports whether bytes among a frame's samples have to be stored. Their
// Extras come before the frame, so the whole frame must be available before it starts.
func (r *reader) looksAhead() bool {
	return r.Padding > 0 || r.End.Stored > 0 || r.Packing.Unused() != 0
}

// next emits a frame and what precedes it, and reports whether more may follow.
func (r *reader) next() (more bool, err error) {
	padding := min(r.whole, 1) * r.Padding // none precedes the first frame
	gap := padding + r.FrameHeader
	size := r.Within(r.Lines * r.Pitch())
	want := gap + 1
	if r.looksAhead() {
		want = gap + size.Stored
	}
	have, err := r.available(want)
	switch {
	case err != nil:
		return false, err
	case r.whole > 0 && have <= padding:
		return false, r.finish(have)
	case have < want:
		size = r.Within(max(0, have-gap))
	}

	end := int64(0) // of the bytes that the frame and its tracks account for
	if size.Stored > 0 {
		end = gap + size.Stored
		err = r.storeTracks(padding, size.Stored)
	}
	if have < want && err == nil {
		err = r.store(rawspec.KindEnd, end, have-end)
	}
	if err == nil {
		err = skip(r.in, min(gap, end))
	}
	if err != nil {
		return false, err
	}
	start := r.in.Pos()
	got, err := r.out.OpenFrame(r.Info, r.order.watch(r.rowsOf(size)))
	switch {
	case err != nil:
		return false, err
	case got == r.Bytes():
		r.whole++
		return true, nil
	case r.looksAhead() && got < size.Unpacked:
		return false, frame.Damaged("the file shrank while it was read")
	case have == want:
		have = gap + r.in.Pos() - start
	}
	r.warnOfCut(have - padding)
	consumed := min(gap, end) + r.in.Pos() - start
	return false, skip(r.in, have-consumed)
}

func (r *reader) rowsOf(size rawspec.Size) io.Reader {
	if !r.Packed() && r.Padding == 0 && size.Stored > 0 {
		return r.in
	}
	r.rows = rows{Geometry: &r.Geometry, in: r.in, left: size.Unpacked, inLine: r.Line.Unpacked}
	return &r.rows
}

func (r *reader) warnOfCut(have int64) {
	r.out.Unfinished = true
	if r.in.Pos() < r.Offset {
		r.out.Warnf("the file holds no frame: it has %d bytes, and the offset is %d; they are kept", r.in.Pos(), r.Offset)
		return
	}
	r.out.Warnf("the last frame is cut short: after %d whole frames of %s, it has %d of %d bytes; they are kept",
		r.whole, sample.Shape(r.Info), have, r.Period())
}

// finish passes on the n bytes of padding that end the file.
func (r *reader) finish(n int64) error {
	if n < r.Padding {
		err := r.store(rawspec.KindEnd, 0, n)
		return cmp.Or(err, skip(r.in, n))
	}
	if err := r.ahead(0, n, r.between.write); err != nil {
		return err
	}
	return cmp.Or(r.between.endFrame(), skip(r.in, n))
}

// store emits n bytes as one or more Extras of a kind. at is their offset from the
// input's position.
func (r *reader) store(kind byte, at, n int64) error {
	if n == 0 {
		return r.out.Extra([]byte{kind})
	}
	return r.ahead(at, n, func(p []byte) error {
		r.made = append(append(r.made[:0], kind), p...)
		return r.out.Extra(r.made)
	})
}

// available returns how many of the next n bytes there are, and consumes nothing.
func (r *reader) available(n int64) (int64, error) {
	if n <= mostHeld {
		if have := int64(len(r.in.Peek(int(n)))); have < n {
			return have, r.in.Err()
		}
		return n, nil
	}
	// Search by halving for the end of the input.
	var one [1]byte
	there, missing := int64(0), n+1
	for try := n; there+1 < missing; try = (there + missing) / 2 {
		got, err := r.in.ReadAhead(one[:], try-1)
		switch {
		case err != nil:
			return 0, err
		case got == 1:
			there = try
		default:
			missing = try
		}
	}
	return there, nil
}

// pieceSize is the most that ahead passes at once. It is whole groups of three bytes.
const pieceSize = 3 << 16

// ahead calls use with n available bytes, a piece at a time. at is their offset from
// the input's position. It consumes nothing, and use may not change the bytes.
func (r *reader) ahead(at, n int64, use func([]byte) error) error {
	for end := at + n; at < end; at += pieceSize {
		p := r.in.Peek(0)
		size := min(end-at, pieceSize)
		if at+size <= int64(len(p)) {
			p = p[at : at+size]
		} else {
			r.buf = buffer.Resize(r.buf, int(size))
			p = r.buf
			if got, err := r.in.ReadAhead(p, at); got < len(p) {
				return cmp.Or(err, r.in.Short("a frame"))
			}
		}
		if err := use(p); err != nil {
			return err
		}
	}
	return nil
}

// skip consumes n bytes that are known to be there.
func skip(in *stream.Input, n int64) error {
	for n > 0 {
		some := min(n, int64(len(in.Peek(1))))
		if some == 0 {
			return in.Short("a frame")
		}
		in.Discard(int(some))
		n -= some
	}
	return nil
}
