package main

import (
	"bytes"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

// grids writes files of no known format, in which samples and tables are found.
func (f *folder) grids() {
	add := func(name string, source []byte) {
		var packed bytes.Buffer
		_, err := rmimg.Compress(&packed, bytes.NewReader(source), rmimg.CompressOptions{All: true})
		check(err)
		e := describe(name)
		e.Source = hash(source)
		f.add(e, packed.Bytes())
	}
	header := bytes.Repeat([]byte("no format that we know\n"), 101)
	add("grids-tiles.bin", append(header, testimages.Frame("bayer", 150, 70, 1).Pix...))

	var table []byte
	for i := range uint32(1000) {
		noise := i * i * 0x9E3779B9
		table = append(table, byte(noise>>24), 7, byte(noise>>8)&0x81, byte(i>>8), byte(noise>>16)&0x44, 200, byte(i))
	}
	add("grids-columns.bin", table)
	add("grids-equal-pieces.bin", make([]byte, 600_000))
}
