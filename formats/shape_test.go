package formats

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// FuzzStatedShape gives the same bytes to each reader of a shape. Those of FITS take them
// as the short form of a file, and have to agree whether or not the file is zipped.
func FuzzStatedShape(f *testing.F) {
	addSpecimens(f, NPY)
	addSpecimens(f, TIFF)
	for _, description := range []string{"ImageJ=1\nimages=6\nslices=2\nframes=3\n", `{"shape": [3, 2, 3, 4]}`, fmt.Sprintf(omeXML, "")} {
		f.Add(stackTIFF(make([]byte, 72), ascii(270, description)))
	}
	f.Add([]byte("SIMPLE  =T\nBITPIX  =8\nNAXIS   =4\nNAXIS1  =2\nNAXIS2  =1\nNAXIS3  =3\nNAXIS4  =2\nEND\f"))
	f.Add([]byte("SIMPLE  =T\nBITPIX  =8\nNAXIS   =0\nEND\fXTENSION=IMAGE\nBITPIX  =8\nNAXIS   =1\nNAXIS1  =2\nPCOUNT  =0\nGCOUNT  =1\nEND\f"))
	f.Fuzz(func(t *testing.T, file []byte) {
		whole := func() *io.SectionReader { return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))) }
		for _, format := range []Format{NPY, TIFF, Gzip} {
			shape := format.StatedShape(file, whole)
			if len(shape) > 0 && slices.Min(shape) < 2 {
				t.Errorf("%v has the shape %v", format, shape)
			}
		}
		padded := paddedFITS(file)
		plain := FITS.StatedShape(padded, nil)
		zipped := zippedFITSShape(stream.InputOf(gzipOf(padded)))
		zipped = slices.DeleteFunc(zipped, func(length int64) bool { return length < 2 })
		if !slices.Equal(plain, zipped) {
			t.Errorf("the shape is %v, but %v when zipped", plain, zipped)
		}
	})
}
