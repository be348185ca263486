package rmimg_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
)

// The sources of these tests have six frames of 20 rows and 30 columns.
const sixFrames = 6 * 20 * 30

func npyShaped(shape string) []byte {
	text := fmt.Sprintf("%-117s\n", "{'descr': '|u1', 'fortran_order': False, 'shape': ("+shape+"), }")
	return append([]byte("\x93NUMPY\x01\x00\x76\x00"+text), make([]byte, sixFrames)...)
}

func fitsHeader(cards ...string) []byte {
	var text string
	for _, card := range cards {
		key, value, _ := strings.Cut(card, "=")
		text += fmt.Sprintf("%-8s= %20s%50s", key, value, "")
	}
	return fmt.Appendf(nil, "%-2880s", text+"END")
}

func fitsShaped(first string, third, fourth int) []byte {
	header := fitsHeader(first, "BITPIX=8", "NAXIS=4", "NAXIS1=30", "NAXIS2=20", fmt.Sprint("NAXIS3=", third), fmt.Sprint("NAXIS4=", fourth))
	return append(header, make([]byte, 2*2880)...)
}

// tiffDescribed puts the description after the samples, as OME-TIFF's writers do.
func tiffDescribed(description string) []byte {
	const directoryBytes = 2 + 8*12 + 4
	const directories = 8 + sixFrames
	le := binary.LittleEndian
	file := append(le.AppendUint32([]byte("II*\x00"), directories), make([]byte, sixFrames)...)
	for page := range 6 {
		file = le.AppendUint16(file, 8)
		for _, entry := range [][4]int{
			{256, 4, 1, 30}, {257, 4, 1, 20}, {258, 3, 1, 8}, {262, 3, 1, 1},
			{270, 2, len(description) + 1, directories + 6*directoryBytes},
			{273, 4, 1, 8 + 600*page}, {278, 4, 1, 20}, {279, 4, 1, 600},
		} {
			file = le.AppendUint16(le.AppendUint16(file, uint16(entry[0])), uint16(entry[1]))
			file = le.AppendUint32(le.AppendUint32(file, uint32(entry[2])), uint32(entry[3]))
		}
		next := len(file) + 4
		if page == 5 {
			next = 0
		}
		file = le.AppendUint32(file, uint32(next))
	}
	return append(file, description+"\x00"...)
}

func TestFlatteningAxesWarns(t *testing.T) {
	const ome = `<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image><Pixels SizeT="%d" SizeZ="1" SizeC="%d"/></Image></OME>`
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	zipper.Write(fitsShaped("SIMPLE=T", 3, 2))
	must(t, zipper.Close())
	noImage := fitsHeader("SIMPLE=T", "BITPIX=8", "NAXIS=0")
	for name, c := range map[string]struct {
		data     []byte
		flattens bool
	}{
		"NPY of 4 axes":     {npyShaped("2, 3, 20, 30"), true},
		"NPY of 3 axes":     {npyShaped("1, 6, 20, 30"), false},
		"NPY with channels": {npyShaped("2, 20, 30, 3"), false},
		"FITS of 4 axes":    {fitsShaped("SIMPLE=T", 3, 2), true},
		"FITS of 3 axes":    {fitsShaped("SIMPLE=T", 6, 1), false},
		"FITS extension":    {slices.Concat(noImage, fitsShaped("XTENSION='IMAGE'", 3, 2)), true},
		"FITS in gzip":      {zipped.Bytes(), true},
		"ImageJ hyperstack": {tiffDescribed("ImageJ=1.54\nimages=6\nchannels=3\nframes=2\n"), true},
		"ImageJ stack":      {tiffDescribed("ImageJ=1.54\nimages=6\nslices=6\n"), false},
		"OME hyperstack":    {tiffDescribed(fmt.Sprintf(ome, 2, 3)), true},
		"OME stack":         {tiffDescribed(fmt.Sprintf(ome, 6, 1)), false},
		"tifffile, 4 axes":  {tiffDescribed(`{"shape": [2, 3, 20, 30]}`), true},
		"tifffile, 3 axes":  {tiffDescribed(`{"shape": [6, 20, 30]}`), false},
		"plain TIFF":        {tiffDescribed("six frames"), false},
	} {
		packed := compress(t, c.data, rmimg.CompressOptions{})
		warns := func(from io.Reader, opt rmimg.DecompressOptions) bool {
			var got string
			opt.Warn = func(s string) { got += s }
			must(t, rmimg.Decompress(io.Discard, from, opt))
			return strings.Contains(got, "flattened from [2 3 20 30] to [6 20 30]") || !c.flattens && strings.Contains(got, "flattened")
		}
		file := func() io.Reader { return bytes.NewReader(packed) }
		if got := warns(io.MultiReader(file()), rmimg.DecompressOptions{Format: "pnm"}); got != c.flattens {
			t.Errorf("%s, from a pipe: warns is %v", name, got)
		}
		if got := warns(file(), rmimg.DecompressOptions{Format: "raw"}); got != c.flattens {
			t.Errorf("%s, to raw: warns is %v", name, got)
		}
		if warns(file(), rmimg.DecompressOptions{}) || warns(file(), rmimg.DecompressOptions{Format: "pnm", EndFrame: 1}) {
			t.Errorf("%s: restoring it, or taking one frame, warns", name)
		}
	}
}
