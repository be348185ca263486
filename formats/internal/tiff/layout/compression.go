package layout

import "github.com/rmimg/rmimg/frame"

// The compression schemes that can be read and written.
const (
	CompressionNone       = 1
	CompressionLZW        = 5
	CompressionJPEG       = 7 // only if it is lossless
	CompressionDeflate    = 8
	CompressionPackBits   = 32773
	CompressionOldDeflate = 32946
	CompressionOldZstd    = 34926
	CompressionZstd       = 50000
)

// The predictors.
const (
	PredictorNone = iota + 1
	PredictorHorizontal
	PredictorFloat
)

// Inflation returns the most bytes that one byte in a scheme can stand for, and
// whether the scheme is supported.
func Inflation(compression int) (int64, bool) {
	switch compression {
	case CompressionNone:
		return 1, true
	case CompressionPackBits, CompressionJPEG:
		return 64, true
	case CompressionDeflate, CompressionOldDeflate:
		return 1032, true
	case CompressionLZW:
		return 2731, true
	case CompressionZstd, CompressionOldZstd:
		return 32768, true
	}
	return 0, false
}

// UnsupportedCompression returns the error for a scheme that cannot be read.
func UnsupportedCompression(code int64) error {
	var name string
	switch code {
	case 2, 3, 4, 32771:
		name = "CCITT fax"
	case 6, 7, 34892:
		name = "JPEG"
	case 32809:
		name = "ThunderScan"
	case 32909:
		name = "PixarLog"
	case 33003, 33005, 34712:
		name = "JPEG 2000"
	case 34661:
		name = "JBIG"
	case 34676, 34677:
		name = "SGI LogLuv"
	case 34887:
		name = "LERC"
	case 34925:
		name = "LZMA"
	case 34927, 50001:
		name = "WebP"
	case 50002, 52546:
		name = "JPEG XL"
	default:
		name = "an unknown"
	}
	return frame.Unsupported("a TIFF page with %s compression (%d); LZW, Deflate, PackBits, Zstd and lossless JPEG are supported", name, code)
}
