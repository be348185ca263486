package dicom

import (
	"strconv"
	"strings"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// A transfer syntax is an identifier that says how a file stores its elements
// and its pixels. These are the ones with plain pixels.
const (
	implicitLittleEndian = "1.2.840.10008.1.2"
	explicitLittleEndian = implicitLittleEndian + ".1"
	explicitBigEndian    = implicitLittleEndian + ".2"
	// privateGE is implicit and little-endian, but for its big-endian pixels.
	privateGE = "1.2.840.113619.5.2"
)

// checkTransferSyntax refuses the standard's other transfer syntaxes by name. A
// private one passes, and its pixel data show whether they are plain.
func checkTransferSyntax(uid string) error {
	rest, standard := strings.CutPrefix(uid, implicitLittleEndian+".")
	if !standard || uid == explicitLittleEndian || uid == explicitBigEndian || isLosslessJPEG(uid) {
		return nil
	}
	name := "transfer syntax " + strconv.Quote(uid)
	number, _ := strconv.Atoi(strings.TrimPrefix(rest, "4."))
	switch {
	case rest == "1.99" || rest == "8.1":
		name = "Deflate compression"
	case rest == "1.98":
		name = "encapsulated pixel data"
	case rest == "5":
		name = "RLE compression"
	case !strings.HasPrefix(rest, "4."):
	case number >= 50 && number <= 70:
		name = "JPEG compression"
	case number == 80 || number == 81:
		name = "JPEG-LS compression"
	case number >= 90 && number <= 93 || number >= 201 && number <= 203:
		name = "JPEG 2000 compression"
	case number >= 110 && number <= 112:
		name = "JPEG XL compression"
	case strings.HasPrefix(rest, "4.10"):
		name = "video compression"
	}
	return refuseCompressed(name)
}

func refuseCompressed(with string) error {
	return stream.NotImage("a DICOM file with " + with + "; unpack it with gdcmconv --raw")
}
