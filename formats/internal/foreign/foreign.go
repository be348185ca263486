// Package foreign names content that is in none of the supported formats, and says
// how its frames can be read all the same, if they can.
package foreign

import (
	"bytes"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
)

// HeadSize is how much of a file's start Describe needs.
const HeadSize = 8 << 10

// Describe says what a file that starts with head is, or returns "". file is all
// of it, or nil for a pipe. The description includes the flags that read its frames
// only if they have been checked against the whole file. So a pipe gets no flags
// unless it ends within HeadSize.
func Describe(head []byte, file *io.SectionReader) string {
	whole := file != nil || len(head) < HeadSize
	head = head[:min(len(head), HeadSize)]
	if file == nil {
		file = io.NewSectionReader(bytes.NewReader(head), 0, int64(len(head)))
	}
	if what := bySignature(head); what != "" {
		return what
	}
	if hasUserBlock(file) {
		return "an HDF5 file"
	}
	for _, format := range plainFormats {
		first, recognised := format.first(head)
		if !recognised {
			continue
		}
		flags := flagsFor(file, first, format.next)
		if flags != "" && whole {
			return format.name + "; read it with " + flags
		}
		return format.name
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
	// Many formats have a header of text, so the end must be text too.
	case sample.IsText(head) && sample.IsText(bytesAt(file, max(0, file.Size()-HeadSize), HeadSize)):
		return "a text file"
	}
	return ""
}

const hdf5Magic = "\x89HDF\r\n"

// hasUserBlock reports whether file is HDF5 behind a user block: any content of
// 512 bytes, or of that doubled any number of times.
func hasUserBlock(file *io.SectionReader) bool {
	for at := int64(512); at > 0 && at < file.Size(); at *= 2 {
		if has(bytesAt(file, at, len(hdf5Magic)), 0, hdf5Magic) {
			return true
		}
	}
	return false
}

// bytesAt returns up to n bytes of file. Those that cannot be read are left out,
// which at worst makes a description less exact.
func bytesAt(file *io.SectionReader, at int64, n int) []byte {
	p := make([]byte, n)
	n, _ = file.ReadAt(p, at)
	return p[:n]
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
	{4, "ftypcrx ", "a Canon CR3 file"},
	{4, "ftyp", "an MP4 or other ISO media file"},
	{0, "\x1a\x45\xdf\xa3", "a Matroska or WebM video"},
	{0, hdf5Magic, "an HDF5 file"},
	{0, "\x0e\x03\x13\x01", "an HDF4 file"},
	{0, "CDF\x01", "a netCDF file"},
	{0, "CDF\x02", "a netCDF file"},
	{0, "CDF\x05", "a netCDF file"},
	{0, "#ROSBAG V", "a ROS bag"},
	{0, "\x89MCAP", "an MCAP recording"},
	{0, "SQLite format 3\x00", "an SQLite database, such as a ROS 2 bag"},
	{0, "IIRO\x08\x00", "an Olympus ORF file"},
	{0, "IIRS\x08\x00", "an Olympus ORF file"},
	{0, "MMOR\x00\x00", "an Olympus ORF file"},
	{0, "FUJIFILMCCD-RAW", "a Fujifilm RAF file"},
	{0, "IIU\x00", "a Panasonic RW2 file"},
	{6, "HEAPCCDR", "a Canon CRW file"},
	{0, "\x00MRM", "a Minolta MRW file"},
	{0, "FOVb", "a Sigma X3F file"},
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
	{0, "\x1f\x8b", "a gzip file with an unknown method"},
	{0, "BZh", "a bzip2 file; unpack it first"},
	{0, "\xfd7zXZ", "an xz file; unpack it first"},
	{0, "\x28\xb5\x2f\xfd", "a Zstandard file; unpack it first"},
	{0, "PK\x03\x04", "a zip archive; unpack it first"},
	{0, "PK\x05\x06", "an empty zip archive"},
	{257, "ustar", "a tar archive; unpack it first"},
}
