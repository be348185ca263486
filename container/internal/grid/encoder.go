// Package grid codes the bytes of an extra in which samples or tables can be found.
//
// A grid is a run of those bytes that is taken as rows of one length. It is coded either
// as a band of tiles, or by columns: its bytes are transposed and go through Zstandard.
// The bytes outside all grids are the rest, and go through Zstandard as they are.
// docs/format.md describes the fields.
package grid

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg/container/internal/band"
	"github.com/rmimg/rmimg/container/internal/finder"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/fields"
)

// Each section starts with one of these kinds. The last section is the rest.
const (
	kindPlainRest = iota
	kindPackedRest
	kindTiles
	kindColumns
)

const (
	// WorthPacking is the size below which Zstandard's own fields outweigh its gain.
	WorthPacking = 48
	// trialBytes is how much of a span Zstandard is tried on, to judge all of it.
	trialBytes = 12 << 10
	// longRest is the size from which the rest repays the setting up of a stronger level.
	longRest = 64 << 10
)

// An Encoder finds and codes grids. The zero value is ready. It reuses its scratch memory
// between calls, and is not safe for concurrent use.
type Encoder struct {
	Packer
	finder finder.Finder
	bands  band.Encoder

	rest                   []byte
	head, body, transposed []byte // scratch
	rival, trial           []byte // other codings of the span in hand
}

// Append appends the check and the sections of data to dst. If no grid would be smaller
// than with Zstandard, it returns dst as it is, and false.
func (e *Encoder) Append(dst, data []byte, s effort.Settings) (_ []byte, found bool) {
	start := len(dst)
	dst = append(dst, make([]byte, crc32.Size)...)
	e.rest = e.rest[:0]
	done := 0
	for _, span := range e.finder.Spans(data) {
		var taken int
		dst, taken = e.appendSpan(dst, data, span, span.Start-done, s)
		if taken > 0 {
			e.rest = append(e.rest, data[done:span.Start]...)
			done = span.Start + taken
		}
	}
	if done == 0 {
		return dst[:start], false
	}
	binary.LittleEndian.PutUint32(dst[start:], crc32.ChecksumIEEE(data))
	e.rest = append(e.rest, data[done:]...)
	if len(e.rest) >= WorthPacking {
		level := zstd.SpeedFastest
		if len(e.rest) > longRest {
			level = zstd.SpeedDefault
		}
		packed := e.Packer.Append(append(dst, kindPackedRest), e.rest, level, false)
		if len(packed)-len(dst) <= len(e.rest) {
			return packed, true
		}
	}
	return append(append(dst, kindPlainRest), e.rest...), true
}

// appendSpan appends grids for the first bytes of a span, if they beat Zstandard, and
// returns how many bytes they take up. gap is the bytes of the rest since the last grid.
func (e *Encoder) appendSpan(dst, data []byte, span finder.Span, gap int, s effort.Settings) (_ []byte, taken int) {
	bytes := data[span.Start:span.End]
	start := len(dst)
	trial := bytes[max(0, len(bytes)-trialBytes)/2:][:min(len(bytes), trialBytes)]
	// These three are guesses of what the span takes in each coding.
	packed := int(int64(e.packedSize(trial)) * int64(len(bytes)) / int64(len(trial)))
	recordSize, inColumns := finder.Table(bytes)
	inTiles := span.Bytes

	// size is what the whole span takes, with the bytes that the grids leave over.
	size := len(bytes)
	isNoise := inTiles > len(bytes)*63/64
	isTable := recordSize > 8 && inColumns < min(inTiles*3/4, packed*9/10)
	if !isNoise && !isTable && inTiles < 2*packed {
		dst, taken = e.appendTiles(dst, bytes, e.finder.Shape(data, span), gap, s)
		size = len(dst) - start + len(bytes) - taken
	}
	if recordSize > 1 && inColumns < min(size*98/100, packed*11/10) {
		whole := len(bytes) / recordSize * recordSize
		e.rival = e.appendColumns(e.rival[:0], bytes[:whole], recordSize, gap)
		if rivalSize := len(e.rival) + len(bytes) - whole; rivalSize < size {
			dst = append(dst[:start], e.rival...)
			size = rivalSize
			taken = whole
		}
	}
	if taken == 0 || !e.beatsZstandard(bytes, size, packed) {
		return dst[:start], 0
	}
	return dst, taken
}

// beatsZstandard reports whether size is less than Zstandard would make of bytes. guess
// is what a trial on some of them suggests. Only in doubt are all of them packed.
func (e *Encoder) beatsZstandard(bytes []byte, size, guess int) bool {
	if size > guess*5/4 || size > len(bytes)*99/100 {
		return false
	}
	// The more a trial shrinks, the more it owes to matches, of which a longer run has more.
	percent := 92
	if guess < len(bytes)/4 {
		percent = 60
	}
	if len(bytes) > trialBytes {
		if size < guess*percent/100 && !finder.Repeats(bytes) {
			return true
		}
		guess = e.packedSize(bytes)
	}
	// Among their neighbours, and at a stronger level, the bytes would find more matches.
	shrinkPercent := max(0, 100-100*guess/len(bytes))
	return size+64 < guess*(99-shrinkPercent/8)/100
}

// packedSize returns what bytes take at Zstandard's quickest level.
func (e *Encoder) packedSize(bytes []byte) int {
	e.trial = e.Packer.Append(e.trial[:0], bytes, zstd.SpeedFastest, false)
	return len(e.trial)
}

// appendTiles appends a grid of the given shape, and a narrow one for the part of a row
// that may follow it. It returns how many of the bytes they take up.
func (e *Encoder) appendTiles(dst, bytes []byte, info frame.Info, gap int, s effort.Settings) (_ []byte, taken int) {
	// A grid is so small that a wide palette could always list its values. That is slow
	// and pays only for floats of few values.
	if size := info.Type.Size(); size > 2 {
		s.WidePalette = s.WidePalette && info.Type.Float() && finder.FewValues(bytes, size)
	}
	s.ListedChanges = 0 // Nearly empty bytes are left to Zstandard.
	for info.Height > 0 {
		pixels := frame.Frame{Info: info, Pix: bytes[taken:][:info.Bytes()]}
		e.head, e.body = e.bands.Append(e.head[:0], e.body, pixels, s)
		dst = fields.Append(append(dst, kindTiles), int64(gap))
		dst = fields.AppendInfo(dst, info)
		dst = fields.AppendSized(dst, e.head)
		dst = fields.AppendSized(dst, e.body)
		taken += len(pixels.Pix)
		gap = 0
		info.Width = finder.PlainWidth
		info.Height = (len(bytes) - taken) / info.RowBytes()
	}
	return dst, taken
}

// appendColumns appends a grid of whole records, coded by columns.
func (e *Encoder) appendColumns(dst, bytes []byte, recordSize, gap int) []byte {
	records := len(bytes) / recordSize
	e.transposed = buffer.Resize(e.transposed, len(bytes))
	for column := range recordSize {
		to := e.transposed[column*records:][:records]
		for i := range to {
			to[i] = bytes[i*recordSize+column]
		}
	}
	// A frame for each column gives it an entropy code of its own. Short ones share frames.
	const leastFrame = 512
	frameBytes := (leastFrame + records - 1) / records * records
	e.body = e.body[:0]
	for at := 0; at < len(bytes); at += frameBytes {
		e.body = e.Packer.Append(e.body, e.transposed[at:min(at+frameBytes, len(bytes))], zstd.SpeedFastest, false)
	}
	dst = fields.Append(append(dst, kindColumns), int64(gap), int64(recordSize), int64(records))
	return fields.AppendSized(dst, e.body)
}
