package main

import (
	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/tifftest"
)

// tiffScripts writes TIFFs whose tiles are Deflate or lossless JPEG, and are replayed.
func (f *folder) tiffScripts() {
	for _, s := range tifftest.Specimens() {
		e := describe(s.Name, s.Frame)
		e.Source = hash(s.Bytes)
		f.add(e, compress(s.Bytes, rmimg.CompressOptions{Exact: true}))
	}
}
