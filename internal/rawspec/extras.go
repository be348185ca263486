package rawspec

import "github.com/rmimg/rmimg/frame"

// Unless its Geometry is Plain, a source of headerless frames has Extras. The
// first byte of each is one of these kinds, which docs/source-records.md defines.
const (
	KindLayout  = iota // always the first
	KindStart          // bytes before the first frame header
	KindEnd            // bytes after the last sample
	KindLost           // recovery has left out a frame here
	KindBetween        // a page of the bytes between samples
	KindUnused         // a page of the unused bits of whole groups
)

// FirstExtra returns the Extra of KindLayout.
func (l Layout) FirstExtra(info frame.Info) []byte {
	var big int64
	if info.BigEndian {
		big = 1
	}
	return l.Append(appendNumbers([]byte{KindLayout}, int64(info.Width), int64(info.Height), int64(info.Channels), int64(info.Type), big))
}

// ReadFirstExtra undoes FirstExtra. The Info has only a size, a type and a byte order.
func ReadFirstExtra(b []byte) (frame.Info, Layout, error) {
	var n [6]int64 // the kind reads as a varint too
	b, ok := cutNumbers(b, n[:], frame.MaxSide)
	if !ok || n[0] != KindLayout || n[4] > int64(frame.Float64) || n[5] > 1 {
		return frame.Info{}, Layout{}, errMalformed
	}
	info := frame.Info{Width: int(n[1]), Height: int(n[2]), Channels: int(n[3]), Type: frame.Type(n[4])}
	info.BigEndian = n[5] == 1
	l, err := Read(b, info)
	return info, l, err
}
