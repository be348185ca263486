package frozen

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"fmt"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

// wrapped restores gzip or deflated DICOM, unless that or its content is to be compressed anew.
func (d *plainDecoder) wrapped(parts []part) (source []byte, ok bool) {
	require(len(parts) > 0 && len(parts[0].extra) >= 2 && parts[0].extra[0] <= 1, "a wrapped file starts with its content's number")
	first := parts[0].extra
	content := &plainFile{version: d.version, source: int(first[1])}
	d.meetNo("content", content.source)
	if len(first) > 2 {
		content.parts = append(content.parts, part{extra: first[2:]})
	}
	var wrapping, begun []byte
	for _, p := range parts[1:] {
		if p.frame != nil {
			require(content.source != 0 && begun == nil, "a frame belongs to a content with frames")
			content.parts = append(content.parts, p)
			continue
		}
		kind, body := int(p.extra[0]), p.extra[1:]
		require(kind >= 2 && kind <= 4 && len(body) > 0, "the kind of a wrapped file's extra is known")
		require(begun == nil || kind == 3, "an extra that is begun ends in the next")
		switch kind {
		case 2:
			wrapping = append(wrapping, body...)
		case 3:
			content.parts = append(content.parts, part{extra: slices.Concat(begun, body)})
			begun = nil
		case 4:
			begun = body
		}
	}
	if first[0] == 1 {
		return nil, false
	}
	if content.source == 0 {
		return d.wrap(&cursor{data: wrapping}, concatenate(content.parts)), true
	}
	text, ok, err := d.restore(content)
	require(err == nil, fmt.Sprint("the content restores: ", err))
	if !ok {
		return nil, false
	}
	return d.wrap(&cursor{data: wrapping}, text), true
}

// wrap makes the items of a wrapping.
func (d *plainDecoder) wrap(c *cursor, text []byte) (source []byte) {
	for c.left() > 0 {
		if c.data[c.at] == 0 {
			c.u8()
			source = append(source, c.bytes(c.number(0, 1<<16, "the size of an item"))...)
			continue
		}
		stream, used := d.deflateFrom(&cursor{data: recipeOfItems(c)}, text)
		d.meetIf(used < len(text), "wrapping of several streams")
		source = append(source, stream...)
		text = text[used:]
	}
	require(len(text) == 0, "the stretches take all of the content")
	return source
}

// recipeOfItems joins the stretches of one stream.
func recipeOfItems(c *cursor) (recipe []byte) {
	for last := false; !last; {
		require(c.u8() == 1, "a stream is only stretches")
		start := c.at
		c.varint()
		last = c.varint()%2 == 1
		c.bytes(4 + c.number(0, 1<<22, "a stretch's choices size"))
		recipe = append(recipe, c.data[start:c.at]...)
	}
	return recipe
}

func TestPlainDecoderRestoresWrappedFiles(t *testing.T) {
	zip := func(content []byte) []byte {
		var file bytes.Buffer
		w := gzip.NewWriter(&file)
		w.Name = "name"
		w.Write(content)
		w.Close()
		return file.Bytes()
	}
	f := testimages.Frame("machine-vision", 256, 48, 1)
	picture := append([]byte("P5 256 48 255\n"), f.Pix...)

	dicom := bytes.NewBuffer(append(make([]byte, 128), "DICM\x02\x00\x10\x00UI\x16\x001.2.840.10008.1.2.1.99"...))
	w, _ := flate.NewWriter(dicom, 6)
	fmt.Fprint(w, "\x28\x00\x10\x00US\x02\x00\x30\x00", "\x28\x00\x11\x00US\x02\x00\x00\x01", "\x28\x00\x00\x01US\x02\x00\x08\x00")
	fmt.Fprint(w, "\xe0\x7f\x10\x00OB\x00\x00\x00\x30\x00\x00", string(f.Pix))
	w.Close()

	d := newPlainDecoder(t)
	for name, source := range map[string][]byte{
		"one member": zip(picture),
		"members":    slices.Concat(zip(picture[:99]), zip(nil), zip(picture[99:]), []byte("rest")),
		"twice":      zip(zip(picture)),
		"no image":   bytes.Repeat(zip(picture[20:]), 3),
		"DICOM":      dicom.Bytes(),
	} {
		var packed bytes.Buffer
		if _, err := rmimg.Compress(&packed, bytes.NewBuffer(source), rmimg.CompressOptions{All: true}); err != nil {
			t.Fatal(name, err)
		}
		file, err := d.decode(packed.Bytes())
		if err != nil {
			t.Fatal(name, err)
		}
		got, ok, err := d.restore(file)
		if err != nil || !ok || file.kept != nil || !bytes.Equal(got, source) {
			t.Errorf("%s: the plain decoder does not restore the source (kept: %v, %v)", name, file.kept != nil, err)
		}
	}
}
