package formats

import (
	"bytes"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/prose"
)

// ErrNotImage is wrapped, along with frame.ErrUnsupported, by the error for
// content that is in none of the supported formats.
var ErrNotImage = stream.ErrNotImage

// strangers are the formats that are refused by name.
var strangers = [...]struct {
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
	{128, "DICM", "a DICOM file"},
	{0, "\x89HDF\r\n", "an HDF5 file"},
	{0, "\x76\x2f\x31\x01", "an OpenEXR file"},
	{0, "8BPS", "a Photoshop file"},
	{0, "qoif", "a QOI file"},
	{0, "PF\n", "a PFM file"},
	{0, "Pf\n", "a PFM file"},
	{0, "ZISRAWFILE", "a Zeiss CZI file"},
	{0, "\xda\xce\xbe\x0a", "a Nikon ND2 file"},
	{0, "###CBF", "a CBF file"},
	{208, "MAP ", "an MRC file"},
	{0, "\x93NUMPY", "a NumPy file"},
	{0, "%PDF-", "a PDF file"},
	{0, "\x1f\x8b", "a gzip file; unpack it first"},
	{0, "BZh", "a bzip2 file; unpack it first"},
	{0, "\xfd7zXZ", "an xz file; unpack it first"},
	{0, "\x28\xb5\x2f\xfd", "a Zstandard file; unpack it first"},
	{0, "PK\x03\x04", "a zip archive; unpack it first"},
	{0, "PK\x05\x06", "an empty zip archive"},
	{257, "ustar", "a tar archive; unpack it first"},
}

const sniffBytes = 264

// signature returns a sniff for files that start with one of magics.
func signature(magics ...string) func(*stream.Input) bool {
	return func(in *stream.Input) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(in.Peek(len(magic)), []byte(magic)) })
	}
}

// sniff tells the format from the content, and consumes nothing.
func sniff(in *stream.Input) (Format, error) {
	for _, r := range table {
		if r.sniff != nil && r.sniff(in) {
			return r.format, nil
		}
	}
	for _, r := range table {
		if r.guess != nil && r.guess(in) {
			return r.format, nil
		}
	}
	return None, refusal(in)
}

// refusal says what content in no supported format is instead.
func refusal(in *stream.Input) error {
	head := in.Peek(sniffBytes)
	head = head[:min(len(head), sniffBytes)]
	has := func(at int, magic string) bool {
		return at <= len(head) && bytes.HasPrefix(head[at:], []byte(magic))
	}
	switch {
	case in.Err() != nil:
		return in.Err()
	case len(head) == 0:
		return stream.NotImage("an empty file")
	case has(0, "\xef\xbb\xbfP"), has(0, "\xff\xfeP\x00"), has(0, "\xfe\xff\x00P"):
		return stream.NotImage("a text file with a byte-order mark; if it is plain Netpbm, save it as ASCII")
	case has(0, "BM") && has(6, "\x00\x00\x00\x00"):
		return stream.NotImage("a BMP file")
	}
	for _, s := range strangers {
		if has(s.at, s.magic) {
			return stream.NotImage(s.name)
		}
	}
	if sample.IsText(head) {
		return stream.NotImage("a text file")
	}
	return stream.NotImage("the content is not " + prose.Or(SourceTitles()) + "; headerless frames need --raw")
}
