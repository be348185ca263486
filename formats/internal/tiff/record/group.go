package record

import (
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/internal/fields"
)

// GroupHead is the start of a group record, which places some blocks of a replayed page.
type GroupHead struct {
	Page    int64 // the page, among all of the file
	Recipes int64 // where the first block's recipe starts in the joined recipes records
	First   int64 // how many of the page's blocks are in earlier groups
}

// Next sets h, which is the head of the group before in the same Extra or zero, to
// that of a group record. It returns the rest of the body, which is for ParseStreams.
func (h *GroupHead) Next(body []byte) ([]byte, error) {
	r := fields.Reader{Rest: body}
	h.Page += r.Int64(span.MaxOffset - h.Page)
	h.Recipes += r.Int64(span.MaxOffset - h.Recipes)
	h.First = r.Int64(layout.MaxBlocks)
	if r.Bad {
		return nil, errRange
	}
	return r.Rest, nil
}

// ParseStreams returns the bytes of the file that each replay of a group gives. It
// reuses the storage of streams.
func ParseStreams(streams []span.Span, list []byte) ([]span.Span, error) {
	r := fields.Reader{Rest: list}
	count := r.Int(maxGroupBlocks)
	lag := r.Int(layout.MaxBlocks)
	if count == 0 || lag == 0 {
		return nil, errRange
	}
	streams = streams[:0]
	var length int64
	for range count {
		length += DistanceOf(r.Int64(4 * span.MaxOffset))
		if r.Bad || length < 0 || length > span.MaxOffset {
			return nil, errRange
		}
		streams = append(streams, span.New(0, length))
	}
	for i, s := range streams {
		start := endBefore(streams, i, lag) + DistanceOf(r.Int64(4*span.MaxOffset))
		if start < 0 || start > span.MaxOffset {
			return nil, Damaged("puts a strip or tile outside the file")
		}
		streams[i] = span.New(start, start+s.Len())
	}
	return streams, checkEnd(&r)
}

// appendStreams is the inverse of ParseStreams. Each stream is placed from the end of
// the one lag before it, which usually is the last one in its plane.
func appendStreams(list []byte, streams []span.Span, lag int) []byte {
	list = fields.Append(list, int64(len(streams)), int64(lag))
	var length int64
	for _, s := range streams {
		list = fields.Append(list, DistanceNumber(s.Len()-length))
		length = s.Len()
	}
	for i, s := range streams {
		list = fields.Append(list, DistanceNumber(s.Start-endBefore(streams, i, lag)))
	}
	return list
}

func endBefore(streams []span.Span, i, lag int) int64 {
	if i < lag {
		return 0
	}
	return streams[i-lag].End
}
