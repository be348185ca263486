// Package foreign names content that is in none of the supported formats, and says
// how its frames can be read all the same, if they can.
package foreign

import (
	"bytes"

	"github.com/rmimg/rmimg/formats/internal/sample"
)

// HeadSize is how much of a file Describe looks at.
const HeadSize = 8 << 10

// textSize is how much of a file must be text for it to be called that.
const textSize = 264

// Describe says what a file that starts with head is, or returns "".
func Describe(head []byte) string {
	head = head[:min(len(head), HeadSize)]
	for _, describe := range []func([]byte) string{bySignature, smv, edf, merlin, nifti, spe} {
		if what := describe(head); what != "" {
			return what
		}
	}
	switch {
	case len(head) == 0:
		return "an empty file"
	case has(head, 0, "\xef\xbb\xbfP"), has(head, 0, "\xff\xfeP\x00"), has(head, 0, "\xfe\xff\x00P"):
		return "a text file with a byte-order mark; if it is plain Netpbm, save it as ASCII"
	// A version, the file's size in 4 or 8 bytes, and a flag for little-endian data.
	case has(head, 0, "\x00\x00\x00\x03") && has(head, 8, "\x00\x00\x00\x01"),
		has(head, 0, "\x00\x00\x00\x04") && has(head, 12, "\x00\x00\x00\x01"):
		return "a Gatan DigitalMicrograph file"
	case has(head, 0, "BM") && has(head, 6, "\x00\x00\x00\x00"):
		return "a BMP file"
	case sample.IsText(head[:min(len(head), textSize)]):
		return "a text file"
	}
	return ""
}

func has(head []byte, at int, magic string) bool {
	return at <= len(head) && bytes.HasPrefix(head[at:], []byte(magic))
}

func bySignature(head []byte) string {
	for _, s := range signatures {
		if has(head, s.at, s.magic) {
			return s.name
		}
	}
	return ""
}

var signatures = [...]struct {
	at          int
	magic, name string
}{
	{0, "\x89RMI", "an .rmimg file, which is already compressed"},
	{0, "\xff\xd8\xff\xf7", "a JPEG-LS file"},
	{0, "\xff\xd8\xff", "a JPEG file"},
	{0, "GIF87a", "a GIF file"},
	{0, "GIF89a", "a GIF file"},
	{0, "\xff\x0a", "a JPEG XL file"},
	{0, "\x00\x00\x00\x0cJXL ", "a JPEG XL file"},
	{0, "\x00\x00\x00\x0cjP  ", "a JPEG 2000 file"},
	{0, "\xff\x4f\xff\x51", "a JPEG 2000 file"},
	{0, "II\xbc", "a JPEG XR file"},
	{8, "WEBP", "a WebP file"},
	{8, "AVI ", "an AVI video"},
	{4, "ftypavi", "an AVIF file"},
	{4, "ftyphei", "a HEIF file"},
	{4, "ftypmif1", "a HEIF file"},
	{4, "ftyp", "an MP4 or other ISO media file"},
	{0, "\x89HDF\r\n", "an HDF5 file"},
	{0, "\x76\x2f\x31\x01", "an OpenEXR file"},
	{0, "8BPS", "a Photoshop file"},
	{0, "qoif", "a QOI file"},
	{0, "PF\n", "a PFM file"},
	{0, "Pf\n", "a PFM file"},
	{0, "ZISRAWFILE", "a Zeiss CZI file"},
	{0, "\xda\xce\xbe\x0a", "a Nikon ND2 file"},
	{0, "II\x97\x01", "an FEI TIA series file, which is not SER video"},
	{0, "FORMAT :", "a Bruker frame"},
	{0, "NRRD000", "an NRRD file"},
	{0, "XISF0100", "an XISF file"},
	{0, "DCIMG", "a Hamamatsu DCIMG file"},
	{0, "Andor Technology", "an Andor SIF file"},
	{0, "\xed\xfe\x00\x00N", "a NorPix sequence"},
	{0, "CI,\x00", "a Phantom Cine file"},
	{0, "MATLAB ", "a MATLAB file"},
	{0, "%PDF-", "a PDF file"},
	{0, "\x1f\x8b", "a gzip file; unpack it first"},
	{0, "BZh", "a bzip2 file; unpack it first"},
	{0, "\xfd7zXZ", "an xz file; unpack it first"},
	{0, "\x28\xb5\x2f\xfd", "a Zstandard file; unpack it first"},
	{0, "PK\x03\x04", "a zip archive; unpack it first"},
	{0, "PK\x05\x06", "an empty zip archive"},
	{257, "ustar", "a tar archive; unpack it first"},
}
