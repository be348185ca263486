package rawspec

import (
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// Unless its Geometry is Plain, a source of headerless frames has Extras. The
// first byte of each is one of these kinds, which docs/source-records.md defines.
const (
	KindLayout  = iota // always the first
	KindStart          // bytes before the first frame header
	KindEnd            // bytes after the last sample
	KindLost           // recovery has left out a frame here
	KindBetween        // a segment of the bytes between samples
	KindUnused         // a segment of the unused bits of whole groups
)

// FirstExtra returns the Extra of KindLayout.
func (l Layout) FirstExtra(info frame.Info) []byte {
	var big int64
	if info.BigEndian {
		big = 1
	}
	b := fields.Append([]byte{KindLayout}, int64(info.Width), int64(info.Height), int64(info.Channels), int64(info.Type), big)
	return l.Append(b)
}

// ReadFirstExtra undoes FirstExtra. The Info has only a size, a type and a byte order.
func ReadFirstExtra(b []byte) (frame.Info, Layout, error) {
	r := fields.Reader{Rest: b}
	kind := r.Uint64()
	var info frame.Info
	info.Width = r.Int(frame.MaxSide)
	info.Height = r.Int(frame.MaxSide)
	info.Channels = r.Int(frame.MaxSide)
	info.Type = frame.Type(r.Int(int(frame.Float64)))
	info.BigEndian = r.Int(1) == 1
	if r.Bad || kind != KindLayout {
		return frame.Info{}, Layout{}, errMalformed
	}
	l, err := Read(r.Rest, info)
	return info, l, err
}
