package record

import (
	"encoding/binary"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// An extra record has no body. Its head starts with one of these codings.
const (
	ExtraPlain = iota // then the bytes as they are
	ExtraZstd         // then the size, and a Zstandard frame
)

// maxExtraHead leaves room for what Zstandard adds to bytes that it cannot pack.
const maxExtraHead = frame.MaxExtra + 1<<10

// worthPacking is the size below which Zstandard gains too little to be worth starting.
const worthPacking = 256

// An ExtraEncoder makes the heads of extra records. The zero value is ready.
type ExtraEncoder struct{ zstd *zstd.Encoder }

// Append appends the head of the record that holds extra.
func (e *ExtraEncoder) Append(head, extra []byte) (_ []byte, err error) {
	if len(extra) >= worthPacking {
		if e.zstd == nil {
			e.zstd, err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(true),
				zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(256<<10), zstd.WithLowerEncoderMem(true))
			if err != nil {
				return head, err
			}
		}
		packed := append(head, ExtraZstd)
		packed = binary.AppendUvarint(packed, uint64(len(extra)))
		packed = e.zstd.EncodeAll(extra, packed)
		isSmaller := len(packed)-len(head) <= len(extra)
		// A long head can be mended only with Zstandard's checksum, so that is worth a few
		// bytes more: see mendHead.
		isLong := 1+len(extra)+checksum.Size > MostToMend
		if isSmaller || isLong {
			return packed, nil
		}
	}
	return append(append(head, ExtraPlain), extra...), nil
}

// ExtraSize returns the bytes that an extra record claims to hold.
func ExtraSize(head []byte) int {
	f := fields.Reader{Rest: head}
	if f.Byte() == ExtraZstd {
		return f.Int(frame.MaxExtra)
	}
	return len(f.Rest)
}

// An ExtraDecoder reads the heads of extra records. The zero value is ready.
type ExtraDecoder struct{ zstd *zstd.Decoder }

// Decode overwrites dst with the bytes that an extra record holds.
func (d *ExtraDecoder) Decode(dst, head []byte) (_ []byte, err error) {
	switch {
	case len(head) < 2 || len(head) > maxExtraHead:
		return dst, frame.Damaged("metadata of %d bytes", len(head))
	case head[0] == ExtraPlain:
		return append(dst[:0], head[1:]...), nil
	case head[0] != ExtraZstd:
		return dst, frame.Unsupported("metadata compression %d", head[0])
	}
	f := fields.Reader{Rest: head[1:]}
	size := f.Int(frame.MaxExtra)
	if size == 0 {
		return dst, frame.Damaged("the size of some metadata is malformed")
	}
	if d.zstd == nil {
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(frame.MaxExtra))
		if err != nil {
			return dst, err
		}
	}
	if dst, err = d.zstd.DecodeAll(f.Rest, slices.Grow(dst[:0], size)); err != nil {
		return dst, frame.Damaged("metadata: %w", err)
	}
	if len(dst) != size {
		return dst, frame.Damaged("metadata of %d bytes claims %d", len(dst), size)
	}
	return dst, nil
}

// hasOwnChecksum reports whether the head of an extra record is a Zstandard
// frame with a checksum of its content (RFC 8878, 3.1.1.1.1).
func hasOwnChecksum(head []byte) bool {
	const magic, checksumFlag = 0xFD2FB528, 1 << 2
	f := fields.Reader{Rest: head[1:]}
	f.Uint64()
	if head[0] != ExtraZstd || len(f.Rest) <= 4 {
		return false
	}
	return binary.LittleEndian.Uint32(f.Rest) == magic && f.Rest[4]&checksumFlag != 0
}
