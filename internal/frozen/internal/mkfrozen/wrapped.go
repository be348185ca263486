package main

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"fmt"
	"io"
	"log"
	"slices"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

// wrapped writes gzip files and deflated DICOM.
func (f *folder) wrapped() {
	add := func(e entry, source []byte) {
		var packed bytes.Buffer
		sum, err := rmimg.Compress(&packed, bytes.NewReader(source), rmimg.CompressOptions{All: true})
		check(err)
		if sum.Kept {
			log.Fatal(e.Name, " is kept as bytes")
		}
		e.Source = hash(source)
		f.add(e, packed.Bytes())
	}
	a := testimages.Frame("machine-vision", 256, 48, 1)
	picture := append([]byte("P5 256 48 255\n"), a.Pix...)
	add(describe("members.pgm.gz", a), slices.Concat(gzipped(picture[:99]), gzipped(nil), gzipped(picture[99:]), []byte("rest")))
	add(describe("twice.pgm.gz.gz", a), gzipped(gzipped(picture)))
	add(describe("no-image.gz"), bytes.Repeat(gzipped(picture[20:]), 3))

	const (
		meta    = "DICM\x02\x00\x10\x00UI\x16\x001.2.840.10008.1.2.1.99"
		rows    = "\x28\x00\x10\x00US\x02\x00\x30\x00"
		columns = "\x28\x00\x11\x00US\x02\x00\x00\x01"
		bits    = "\x28\x00\x00\x01US\x02\x00\x08\x00"
		pixels  = "\xe0\x7f\x10\x00OB\x00\x00\x00\x30\x00\x00"
	)
	dicom := bytes.NewBuffer(append(make([]byte, 128), meta...))
	w, err := flate.NewWriter(dicom, flate.DefaultCompression)
	check(err)
	writeAndClose(w, fmt.Append(nil, rows, columns, bits, pixels, string(a.Pix)))
	add(describe("deflated.dcm", a), dicom.Bytes())
}

func gzipped(content []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	w.Name = "name"
	writeAndClose(w, content)
	return file.Bytes()
}

func writeAndClose(w io.WriteCloser, p []byte) {
	_, err := w.Write(p)
	check(err)
	check(w.Close())
}
