package ifd

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
)

// Compression 7 stands for lossy and lossless JPEG alike. Only the blocks tell them apart.

// maxJPEGTables is far more than all the tables that a JPEG can use.
const maxJPEGTables = 4 << 10

// readJPEG refuses a JPEG page unless it is lossless. It refuses every preview, so that
// the directories alone tell which pages of an accepted file give frames.
func readJPEG(p *layout.Page, v *tagReader) error {
	if v.preview() || !v.Hollow && !v.startsLossless() {
		return layout.UnsupportedCompression(layout.CompressionJPEG)
	}
	if e, ok := v.dir.find(layout.TagJPEGTables); ok && !e.Dangling {
		p.JPEGTables = e.Values
	}
	if p.JPEGTables.Len() > maxJPEGTables {
		return frame.TooLarge("JPEGTables of %d bytes; the limit is %d", p.JPEGTables.Len(), maxJPEGTables)
	}
	return nil
}

// startsLossless reports whether the directory's first block is a lossless JPEG, and
// sets f.jpegBits. A block that is cut off passes, and is reported as such later.
func (f *tagReader) startsLossless() bool {
	const maxSteps = 64
	at := f.firstOffset()
	for range maxSteps {
		var head [5]byte // a marker, a length, and a frame header's precision
		if at+int64(len(head)) > f.Size {
			return true
		}
		if f.err != nil {
			return false
		}
		f.err = f.Fill(head[:], at)
		switch marker := head[1]; {
		case head[0] != 0xff, marker == 0xda: // no JPEG, or a scan without a lossless frame
			return false
		case marker == 0xc3: // a lossless frame
			f.jpegBits = int(head[4])
			return true
		case marker == 0xff: // a filler
			at++
		case marker == 0xd8: // the start, which has no length
			at += 2
		default:
			at += 2 + int64(binary.BigEndian.Uint16(head[2:]))
		}
	}
	return false
}

// firstOffset returns where the first block lies that is not absent, or 0.
func (f *tagReader) firstOffset() int64 {
	for _, tag := range []uint16{layout.TagTileOffsets, layout.TagStripOffsets} {
		for _, at := range f.all(tag, layout.MaxBlocks, 0) {
			if at > 0 {
				return min(at, f.Size)
			}
		}
	}
	return 0
}

// fitJPEGDepth checks the sample type of a lossless JPEG page. If the JPEG has more bits
// than the tags state, the frame gets all those of its type.
func fitJPEGDepth(p *layout.Page, v *tagReader) error {
	if p.Compression != layout.CompressionJPEG {
		return nil
	}
	if p.Type.Signed() && p.Bits != 0 || v.jpegBits > 8*p.Type.Size() {
		return frame.Unsupported("a lossless JPEG of %d bits in a TIFF page of %v", v.jpegBits, p.Type)
	}
	if v.jpegBits > p.Bits {
		p.Bits = 0
	}
	return nil
}
