package rmimg

import (
	"sync"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

// unpackedFrames holds memory for AppendRaw, which several goroutines may call at once.
var unpackedFrames = sync.Pool{New: func() any { return new([]byte) }}

// AppendRaw is AppendWithNote for a camera's buffer as it comes, which may be packed and
// padded. [formats.ParseRawLayout] gives info and layout, and note may be the zero value.
// Only the samples are stored: see [formats.RawLayout.Unpack].
func (w *Writer) AppendRaw(buffer []byte, info Info, layout formats.RawLayout, note frame.Note) error {
	unpacked := unpackedFrames.Get().(*[]byte)
	defer unpackedFrames.Put(unpacked)
	f, err := layout.Unpack(*unpacked, buffer, info)
	if err != nil {
		return err
	}
	if layout.Packing != "" { // Otherwise f.Pix is the caller's memory.
		*unpacked = f.Pix
	}
	return w.AppendWithNote(f, note)
}
