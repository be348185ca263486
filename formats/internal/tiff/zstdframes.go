package tiff

import "github.com/klauspost/compress/zstd"

// zstdFrames returns where the Zstandard frames at the start of the block end,
// and whether one of them is of the kind that decoders skip. The zstd package
// tells neither. If there is no whole frame it returns the block's end, which
// leaves the complaint to the decoder.
func (r blockReader) zstdFrames() (end int64, skipped bool, err error) {
	whole := r.rest
	for end = whole.start; ; end = r.rest.start {
		ok, skippable := r.passZstdFrame()
		if !ok {
			break
		}
		skipped = skipped || skippable
	}
	if end == whole.start {
		end = whole.end
	}
	return end, skipped, r.err
}

// passZstdFrame moves past one frame, as RFC 8878 lays it out, and reports
// whether all of it is there.
func (r *blockReader) passZstdFrame() (ok, skippable bool) {
	const blockHeaderSize, repeatedByte, checksumSize = 3, 1, 4
	var (
		buf    [zstd.HeaderMaxSize]byte
		header zstd.Header
	)
	pass := func(n int64) bool {
		r.rest.start += n
		return r.rest.len() >= 0
	}
	n, _ := r.Read(buf[:]) // r.err keeps a failure
	if header.Decode(buf[:n]) != nil || !pass(int64(header.HeaderSize-n)) {
		return false, false
	}
	if header.Skippable {
		return pass(int64(header.SkippableSize)), true
	}
	for last := false; !last; {
		if n, _ := r.Read(buf[:blockHeaderSize]); n < blockHeaderSize {
			return false, false
		}
		fields := int64(buf[0]) | int64(buf[1])<<8 | int64(buf[2])<<16
		size := fields >> 3
		if last = fields&1 != 0; fields>>1&3 == repeatedByte {
			size = 1
		}
		if !pass(size) {
			return false, false
		}
	}
	return !header.HasCheckSum || pass(checksumSize), false
}
