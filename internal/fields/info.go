package fields

import (
	"math"

	"github.com/rmimg/rmimg/frame"
)

// The flags that make up a frame's encoding field.
const (
	bigEndianFlag = 1 << iota
	flipSignFlag
)

// AppendInfo appends the eight varints that describe a frame.
func AppendInfo(dst []byte, info frame.Info) []byte {
	var encoding int64
	if info.BigEndian {
		encoding |= bigEndianFlag
	}
	if info.FlipSign {
		encoding |= flipSignFlag
	}
	dst = Append(dst, int64(info.Width), int64(info.Height), int64(info.Channels), int64(info.Type))
	return Append(dst, encoding, int64(info.Bits), int64(info.MaxVal), int64(info.Meaning))
}

// Info reads what AppendInfo wrote. A field that is missing or malformed sets r.Bad,
// which the caller must check first. The error is for well-formed fields that describe
// a frame which this release cannot hold.
func (r *Reader) Info() (frame.Info, error) {
	var info frame.Info
	info.Width = r.Int(frame.MaxSide)
	info.Height = r.Int(frame.MaxSide)
	info.Channels = r.Int(frame.MaxSide)
	info.Type = frame.Type(r.Int(math.MaxUint8))
	encoding := r.Int(math.MaxUint8)
	info.BigEndian = encoding&bigEndianFlag != 0
	info.FlipSign = encoding&flipSignFlag != 0
	info.Bits = r.Int(math.MaxUint8)
	info.MaxVal = uint16(r.Int(math.MaxUint16))
	info.Meaning = frame.Meaning(r.Int(math.MaxUint8))
	if encoding&^(bigEndianFlag|flipSignFlag) != 0 {
		return info, frame.Unsupported("sample encoding %#02x", encoding)
	}
	return info, info.Check()
}
