package grid

import (
	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/frame"
)

// A Packer writes Zstandard frames. The zero value is ready. It makes the encoder of a
// level when that is first used, since the stronger ones have large tables.
type Packer struct {
	encoders [zstd.SpeedBestCompression + 1]*zstd.Encoder
}

// Append appends a frame of data to dst. The frame ends with a checksum if checked is set.
func (p *Packer) Append(dst, data []byte, level zstd.EncoderLevel, checked bool) []byte {
	if p.encoders[level] == nil {
		encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(level),
			zstd.WithWindowSize(1<<20), zstd.WithLowerEncoderMem(true), zstd.WithAllLitEntropyCompression(true))
		if err != nil {
			panic(err) // The options are constants, and valid.
		}
		p.encoders[level] = encoder
	}
	start := len(dst)
	dst = p.encoders[level].EncodeAll(data, dst)
	if !checked {
		const checksumSize = 4
		dst[start+FlagsAt] &^= ChecksumFlag
		dst = dst[:len(dst)-checksumSize]
	}
	return dst
}

// A Zstandard frame that ends with a checksum of its content has ChecksumFlag set in the
// byte at FlagsAt (RFC 8878, 3.1.1.1.1).
const (
	FlagsAt      = 4
	ChecksumFlag = 1 << 2
)

// An Unpacker reads Zstandard frames. The zero value is ready.
type Unpacker struct{ decoder *zstd.Decoder }

// Unpack overwrites dst with the content of some frames, which must be size bytes.
func (u *Unpacker) Unpack(dst, frames []byte, size int) (_ []byte, err error) {
	if u.decoder == nil {
		u.decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(frame.MaxExtra))
		if err != nil {
			return dst, err
		}
	}
	// The decoder is quicker if it may write a little past the end.
	const slack = 16
	if cap(dst) < size {
		dst = make([]byte, 0, size+slack)
	}
	dst, err = u.decoder.DecodeAll(frames, dst[:0])
	if err != nil {
		return dst, frame.Damaged("metadata: %w", err)
	}
	if len(dst) != size {
		return dst, frame.Damaged("metadata of %d bytes claims %d", len(dst), size)
	}
	return dst, nil
}
