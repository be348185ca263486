package raw

import (
	"sync"

	"github.com/rmimg/rmimg/formats/internal/place"
	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// storedFrame is an io.ReaderAt of the lines of one frame, and the padding between them.
type storedFrame struct {
	*rawspec.Geometry
	parts           *place.Cursor
	number          int
	between, unused turnOf
}

// lineEnd returns where a line's last group that is not full, and then its padding, lie
// in the first track.
func (f storedFrame) lineEnd(line int64) int64 {
	return f.Padding + f.FrameHeader + line*(f.End.Stored+f.Padding)
}

// ReadAt needs no cache, since any bytes are made as cheaply alone as with others.
func (f storedFrame) ReadAt(p []byte, offset int64) (int, error) {
	packer := linePackers.Get().(*linePacker)
	defer linePackers.Put(packer)
	for dst := p; len(dst) > 0; {
		line, at := offset/f.Pitch(), offset%f.Pitch()
		n := min(int64(len(dst)), f.Line.Stored-at, atOnce/8)
		var err error
		switch {
		case at >= f.Line.Stored:
			n = min(int64(len(dst)), f.Pitch()-at)
			_, err = f.between.ReadAt(dst[:n], f.lineEnd(line)+f.End.Stored+at-f.Line.Stored)
		case f.Packed():
			err = packer.fill(f, dst[:n], line, at)
		default:
			err = f.parts.Store.ReadPart(f.number, dst[:n], line*f.Line.Unpacked+at)
		}
		if err != nil {
			return len(p) - len(dst), err
		}
		dst = dst[n:]
		offset += n
	}
	return len(p), nil
}

var linePackers = sync.Pool{New: func() any { return new(linePacker) }}

// linePacker has the buffers for packing some of a line.
type linePacker struct{ samples, stored, bits []byte }

// fill fills dst with the bytes of a line from at on. It packs the groups that hold them.
func (k *linePacker) fill(f storedFrame, dst []byte, line, at int64) error {
	firstGroup := at / f.Group.Stored
	endGroup := (at + int64(len(dst)) + f.Group.Stored - 1) / f.Group.Stored
	start := firstGroup * f.Group.Unpacked
	size := f.SizeOf(min(endGroup*f.Group.Unpacked, f.Line.Unpacked) - start)
	k.samples = buffer.Resize(k.samples, int(size.Unpacked))
	k.stored = buffer.Resize(k.stored, int(size.Stored))
	if err := f.parts.Store.ReadPart(f.number, k.samples, line*f.Line.Unpacked+start); err != nil {
		return err
	}
	if !sample.PackGroups(f.Packing, k.stored, k.samples) {
		return errTooWide(f.Geometry)
	}
	fullGroups := size.Unpacked / f.Group.Unpacked
	if f.unused.isUsed() {
		groupsBefore := line*(f.Line.Unpacked/f.Group.Unpacked) + firstGroup
		if err := k.mix(f.unused, groupsBefore, fullGroups, k.stored[1:], f.Packing.GroupBytes); err != nil {
			return err
		}
	}
	lastGroup := k.stored[fullGroups*f.Group.Stored:]
	if err := k.mix(f.between, f.lineEnd(line), int64(len(lastGroup)), lastGroup, 1); err != nil {
		return err
	}
	copy(dst, k.stored[at-firstGroup*f.Group.Stored:])
	return nil
}

// mix ORs n bytes of a track, from offset on, into those of dst that are step apart.
func (k *linePacker) mix(t turnOf, offset, n int64, dst []byte, step int) error {
	k.bits = buffer.Resize(k.bits, int(n))
	_, err := t.ReadAt(k.bits, offset)
	for i, b := range k.bits {
		dst[i*step] |= b
	}
	return err
}
