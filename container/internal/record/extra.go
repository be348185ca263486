package record

import (
	"bytes"
	"encoding/binary"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/grid"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/fields"
)

// An extra record has no body. Its head starts with one of these codings.
const (
	ExtraPlain = iota // then the bytes as they are
	ExtraZstd         // then the size, and a Zstandard frame
	ExtraGrids        // then the size, and what package grid writes; from version 3 on
)

// maxExtraHead leaves room for what Zstandard adds to bytes that it cannot pack.
const maxExtraHead = frame.MaxExtra + 1<<10

// An ExtraEncoder makes the heads of extra records. The zero value is ready.
type ExtraEncoder struct {
	// Settings are for the samples that are found in an extra.
	Settings effort.Settings
	// Kept says that the extras are all there is in the file, so that even short
	// ones are worth a strong level of Zstandard.
	Kept bool

	grids grid.Encoder

	last         lastExtra
	lastSettings effort.Settings // those that last was coded with
	lastKept     bool
}

// lastExtra is the latest short extra that was coded, with the head of its record. The
// chunks of an array all have one header, which takes Zstandard longer than a small
// chunk takes to code.
type lastExtra struct{ extra, head []byte }

// set remembers an extra if it is short, and reports whether it did.
func (l *lastExtra) set(extra, head []byte) bool {
	const short = 512
	if len(extra) > short || len(head) > short {
		return false
	}
	l.extra = append(l.extra[:0], extra...)
	l.head = append(l.head[:0], head...)
	return true
}

// Append appends the head of the record that holds extra.
func (e *ExtraEncoder) Append(head, extra []byte) []byte {
	sameWay := e.Settings == e.lastSettings && e.Kept == e.lastKept
	if sameWay && len(extra) > 0 && bytes.Equal(extra, e.last.extra) {
		return append(head, e.last.head...)
	}
	start := len(head)
	head = e.appendAnew(head, extra)
	if e.last.set(extra, head[start:]) {
		e.lastSettings = e.Settings
		e.lastKept = e.Kept
	}
	return head
}

// appendAnew is Append for an extra that is not the last one.
func (e *ExtraEncoder) appendAnew(head, extra []byte) []byte {
	start := len(head)
	if len(extra) >= grid.WorthPacking {
		head = binary.AppendUvarint(append(head, ExtraGrids), uint64(len(extra)))
		coded, found := e.grids.Append(head, extra, e.Settings)
		if found && len(coded)-start <= len(extra) {
			return coded
		}
		head = coded[:len(head)]
		head[start] = ExtraZstd
		// A long head can be mended only with Zstandard's checksum, so that is worth a few
		// bytes more: see mendHead.
		isLong := 1+len(extra)+checksum.Size > MostToMend
		head = e.grids.Packer.Append(head, extra, e.level(len(extra)), isLong)
		if isLong || len(head)-start <= len(extra) {
			return head
		}
	}
	return append(append(head[:start], ExtraPlain), extra...)
}

// level returns Zstandard's level for an extra of size bytes. Each extra is packed alone,
// and the stronger level makes up for that. Its tables take longer to set up than a
// small frame takes to code, so the short metadata of frames does without.
func (e *ExtraEncoder) level(size int) zstd.EncoderLevel {
	switch {
	case e.Kept || size >= 32<<10:
		return zstd.SpeedBetterCompression
	case size >= 4<<10:
		return zstd.SpeedDefault
	}
	return zstd.SpeedFastest
}

// ExtraSize returns the bytes that an extra record claims to hold.
func ExtraSize(head []byte) int {
	f := fields.Reader{Rest: head}
	if f.Byte() != ExtraPlain {
		return f.Int(frame.MaxExtra)
	}
	return len(f.Rest)
}

// An ExtraDecoder reads the heads of extra records. The zero value is ready.
type ExtraDecoder struct {
	grids grid.Decoder
	last  lastExtra
}

// Decode overwrites dst with the bytes that an extra record holds.
func (d *ExtraDecoder) Decode(dst, head []byte) ([]byte, error) {
	switch {
	case len(head) < 2 || len(head) > maxExtraHead:
		return dst, frame.Damaged("metadata of %d bytes", len(head))
	case head[0] == ExtraPlain:
		return append(dst[:0], head[1:]...), nil
	case head[0] > ExtraGrids:
		return dst, frame.Unsupported("metadata compression %d", head[0])
	case bytes.Equal(head, d.last.head):
		return append(dst[:0], d.last.extra...), nil
	}
	f := fields.Reader{Rest: head[1:]}
	size := f.Int(frame.MaxExtra)
	if size == 0 {
		return dst, frame.Damaged("the size of some metadata is malformed")
	}
	if head[0] == ExtraZstd {
		extra, err := d.grids.Unpack(dst, f.Rest, size)
		if err == nil {
			d.last.set(extra, head)
		}
		return extra, err
	}
	dst = buffer.Resize(dst, size)
	return dst, d.grids.Decode(dst, f.Rest)
}

// hasOwnChecksum reports whether the head of an extra record has a checksum of the
// bytes that it holds. Grids always have one, and a Zstandard frame may.
func hasOwnChecksum(head []byte) bool {
	const magic = 0xFD2FB528
	f := fields.Reader{Rest: head[1:]}
	f.Uint64()
	if head[0] != ExtraZstd || len(f.Rest) <= grid.FlagsAt {
		return head[0] == ExtraGrids
	}
	return binary.LittleEndian.Uint32(f.Rest) == magic && f.Rest[grid.FlagsAt]&grid.ChecksumFlag != 0
}
