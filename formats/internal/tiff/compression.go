package tiff

import "github.com/rmimg/rmimg/frame"

// The compression schemes that can be read and written.
const (
	compressionNone       = 1
	compressionLZW        = 5
	compressionDeflate    = 8
	compressionPackBits   = 32773
	compressionOldDeflate = 32946
	compressionOldZstd    = 34926
	compressionZstd       = 50000
)

// inflation returns the most bytes that one byte in a scheme can stand for, and
// whether the scheme is supported.
func inflation(compression int) (int64, bool) {
	switch compression {
	case compressionNone:
		return 1, true
	case compressionPackBits:
		return 64, true
	case compressionDeflate, compressionOldDeflate:
		return 1032, true
	case compressionLZW:
		return 2731, true
	case compressionZstd, compressionOldZstd:
		return 32768, true
	}
	return 0, false
}

func unsupportedCompression(code int64) error {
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
	return frame.Unsupported("a TIFF page with %s compression (%d); LZW, Deflate, PackBits and Zstd are supported", name, code)
}
