package blockcodec

import "github.com/klauspost/compress/zstd"

// zstdFrames returns where the Zstandard frames at the start of the block end,
// and whether one of them is of the kind that decoders skip. The zstd package
// tells neither. If there is no whole frame it returns the block's end, which
// leaves the complaint to the decoder.
func (r blockReader) zstdFrames() (end int64, skipped bool, err error) {
	whole := r.rest
	for end = whole.Start; ; end = r.rest.Start {
		ok, skippable := r.passZstdFrame()
		if !ok {
			break
		}
		skipped = skipped || skippable
	}
	if end == whole.Start {
		end = whole.End
	}
	return end, skipped, r.err
}

// passZstdFrame moves past one frame, as RFC 8878 lays it out, and reports
// whether all of it is there.
func (r *blockReader) passZstdFrame() (ok, skippable bool) {
	const (
		blockHeaderSize = 3
		repeatedByte    = 1 // the type of a Zstandard block that stores one byte
		checksumSize    = 4
	)
	var (
		buf    [zstd.HeaderMaxSize]byte
		header zstd.Header
	)
	pass := func(n int64) bool {
		r.rest.Start += n
		return r.rest.Len() >= 0
	}
	n, _ := r.Read(buf[:]) // r.err remembers a failure
	if header.Decode(buf[:n]) != nil {
		return false, false
	}
	if !pass(int64(header.HeaderSize - n)) {
		return false, false
	}
	if header.Skippable {
		return pass(int64(header.SkippableSize)), true
	}
	for last := false; !last; {
		if n, _ := r.Read(buf[:blockHeaderSize]); n < blockHeaderSize {
			return false, false
		}
		word := int64(buf[0]) | int64(buf[1])<<8 | int64(buf[2])<<16
		size := word >> 3
		last = word&1 != 0
		if word>>1&3 == repeatedByte {
			size = 1
		}
		if !pass(size) {
			return false, false
		}
	}
	if header.HasCheckSum {
		return pass(checksumSize), false
	}
	return true, false
}
