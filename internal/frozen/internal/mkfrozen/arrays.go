package main

import (
	"bytes"
	"slices"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// folded writes an NPY vector as the bindings do: in a frame of another shape than
// its header's.
func (f *folder) folded() {
	rows := synthesize(frame.Uint16, 64, 64, 1, func(x, y, _ int) uint64 { return uint64(64*y + x + x*y%7) })
	header := npyhead.Make("<u2", []int64{64 * 64})
	source := slices.Concat(header, rows.Pix)
	parts := func(yield func(frame.Part, error) bool) {
		if yield(frame.Part{Extra: header}, nil) {
			yield(frame.Part{Info: rows.Info, Rows: bytes.NewReader(rows.Pix)}, nil)
		}
	}
	var packed bytes.Buffer
	check(new(container.Encoder).Encode(&packed, container.Header{Source: uint8(formats.NPY)}, parts, func() container.Trailer {
		return container.Trailer{SourceBytes: int64(len(source)), Exact: true}
	}))
	e := describe("folded.npy", rows)
	e.Source = hash(source)
	f.add(e, packed.Bytes())
}
