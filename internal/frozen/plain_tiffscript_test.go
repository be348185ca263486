package frozen

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/tifftest"
)

var modesOfTIFFScripts = []string{
	"TIFF record 13", "TIFF record 14", "TIFF empty script", "TIFF JPEG script",
	"TIFF checksum size 0", "TIFF checksum size 4", "TIFF missing text", "TIFF surplus",
}

// runScript makes the stream of a Deflate or lossless JPEG block.
func (d *plainDecoder) runScript(p *page, f *plainFrame, b block, script *cursor) []byte {
	switch {
	case script.left() == 0:
		d.meet("TIFF empty script")
		return nil
	case p.packing == 7:
		d.meet("TIFF JPEG script")
		var values []uint16
		for sample := range slices.Chunk(slices.Clone(b.data), f.kind.bytes) {
			if p.flags&bigEndian != 0 {
				slices.Reverse(sample)
			}
			values = append(values, uint16((&cursor{data: sample}).little(len(sample))))
		}
		return d.losslessJPEG(script.rest(), values)
	}
	header := script.bytes(2)
	checksumSize := script.number(0, 4, "a checksum's size")
	missing := script.number(0, len(b.data), "the missing bytes")
	surplus := script.bytes(script.number(0, 1<<22, "the size of a surplus"))
	d.meetNo("TIFF checksum size", checksumSize)
	if missing > 0 {
		d.meet("TIFF missing text")
	}
	if len(surplus) > 0 {
		d.meet("TIFF surplus")
	}
	text := slices.Concat(b.data[:len(b.data)-missing], surplus)
	checksum := binary.BigEndian.AppendUint32(nil, adler32.Checksum(text))
	stream := slices.Concat(header, d.deflate(script, text), checksum[:checksumSize])
	require(script.left() == 0, "a script ends with its recipe")
	return stream
}

func TestPlainDecoderRestoresTIFFWithScripts(t *testing.T) {
	d := newPlainDecoder(t)
	for _, s := range tifftest.Specimens() {
		var packed bytes.Buffer
		if _, err := rmimg.Compress(&packed, bytes.NewReader(s.Bytes), rmimg.CompressOptions{Exact: true}); err != nil {
			t.Fatal(err)
		}
		file, err := d.decode(packed.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		if source, _, err := d.restore(file); err != nil || !bytes.Equal(source, s.Bytes) {
			t.Errorf("%s: the plain decoder does not give the source (%v)", s.Name, err)
		}
	}
	for _, mode := range modesOfTIFFScripts {
		if !d.met[mode] {
			t.Errorf("no file has %s", mode)
		}
	}
}
