package tiff

import (
	"math"
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/frame"
)

// noDataSample returns GDAL's no-data value as a sample of the frame, or nil if
// text is no such value.
func noDataSample(info frame.Info, text string) []byte {
	text = strings.TrimSpace(text)
	var (
		bits uint64
		err  error
	)
	switch size := 8 * info.Type.Size(); {
	case info.Bits != 0 || info.Type == frame.Float16:
		return nil
	case info.Type.Float():
		var v float64
		if v, err = strconv.ParseFloat(text, size); math.IsNaN(v) {
			bits = 0x7ff8000000000000
			if size == 32 {
				bits = 0x7fc00000
			}
		} else if bits = math.Float64bits(v); size == 32 {
			bits = uint64(math.Float32bits(float32(v)))
		}
	case info.Type.Signed():
		var v int64
		v, err = strconv.ParseInt(text, 10, size)
		bits = uint64(v)
	default:
		bits, err = strconv.ParseUint(text, 10, size)
	}
	if err != nil {
		return nil
	}
	return dialect{bigEndian: info.BigEndian}.append(nil, info.Type.Size(), bits)
}
