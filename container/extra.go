package container

import (
	"encoding/binary"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// The head of an extra record starts with one of these.
const (
	extraPlain = iota
	extraZstd  // then the size, and a Zstandard frame
)

// maxExtraHead leaves room for what Zstandard adds to bytes that it cannot pack.
const maxExtraHead = frame.MaxExtra + 1<<10

// Below this size Zstandard gains too little to be worth starting.
const worthPacking = 256

type extraEncoder struct{ zstd *zstd.Encoder }

func (e *extraEncoder) append(head, extra []byte) (_ []byte, err error) {
	if len(extra) >= worthPacking {
		if e.zstd == nil {
			e.zstd, err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(true),
				zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(256<<10), zstd.WithLowerEncoderMem(true))
			if err != nil {
				return head, err
			}
		}
		packed := e.zstd.EncodeAll(extra, binary.AppendUvarint(append(head, extraZstd), uint64(len(extra))))
		// A long head is worth a few bytes more for Zstandard's checksum: see mendHead.
		if len(packed)-len(head) <= len(extra) || 1+len(extra)+checksum.Size > mostToMend {
			return packed, nil
		}
	}
	return append(append(head, extraPlain), extra...), nil
}

// extraSize returns the bytes that an extra record claims to hold.
func extraSize(head []byte) int {
	f := fields{rest: head}
	if f.u8() == extraZstd {
		return f.upTo(frame.MaxExtra)
	}
	return len(f.rest)
}

type extraDecoder struct{ zstd *zstd.Decoder }

// decode overwrites dst with the bytes that an extra record holds.
func (d *extraDecoder) decode(dst, head []byte) (_ []byte, err error) {
	switch {
	case len(head) < 2 || len(head) > maxExtraHead:
		return dst, frame.Damaged("metadata of %d bytes", len(head))
	case head[0] == extraPlain:
		return append(dst[:0], head[1:]...), nil
	case head[0] != extraZstd:
		return dst, frame.Unsupported("metadata compression %d", head[0])
	}
	f := fields{rest: head[1:]}
	size := f.upTo(frame.MaxExtra)
	if size == 0 {
		return dst, frame.Damaged("the size of some metadata is malformed")
	}
	if d.zstd == nil {
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(frame.MaxExtra))
		if err != nil {
			return dst, err
		}
	}
	if dst, err = d.zstd.DecodeAll(f.rest, slices.Grow(dst[:0], size)); err != nil {
		return dst, frame.Damaged("metadata: %w", err)
	}
	if len(dst) != size {
		return dst, frame.Damaged("metadata of %d bytes claims %d", len(dst), size)
	}
	return dst, nil
}
