package main

import (
	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/jpegtest"
)

// losslessJPEG writes DICOM files with every choice that a JPEG's recipe records.
func (f *folder) losslessJPEG() {
	for _, s := range jpegtest.Specimens() {
		e := describe("jpeg-"+s.Name+".dcm", s.Frames...)
		e.Source = hash(s.Bytes)
		f.add(e, compress(s.Bytes, rmimg.CompressOptions{Name: e.Name}))
	}
}
