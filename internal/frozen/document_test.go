package frozen

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
)

const standardPath, quickPath = "../../ricemarlin/standard.bin", "../../ricemarlin/quick.bin"

func (f *plainFile) wholeFrames() (all frames) {
	for _, p := range f.parts {
		if f := p.frame; f != nil && !f.cut {
			all.add(f.width, f.height, f.channels, f.kind.name, f.rows(0))
		}
	}
	return all
}

func TestPlainDecoderReadsFrozenFiles(t *testing.T) {
	d := newPlainDecoder(t)
	for _, version := range versions() {
		d.readAll(t, filesOf(t, version))
		for _, mode := range modesAddedBy(version) {
			if !d.met[mode] {
				t.Errorf("no frozen file up to version %d has: %s", version, mode)
			}
		}
	}
}

func (d *plainDecoder) readAll(t *testing.T, files []frozenFile) {
	for _, f := range files {
		file, err := d.decode(f.data)
		if err != nil {
			t.Errorf("%s: %v", f.Name, err)
			continue
		}
		if file.kept == nil {
			f.expect(t, "the plain decoder", file.wholeFrames())
		} else if !file.kept.agrees(f) {
			t.Errorf("%s: the plain decoder finds other frames", f.Name)
		}
		f.expectNotes(t, "the plain decoder", file.attributes, file.notes())
		if lossy := file.flags&1 != 0; file.exact != (f.Source != "" && !lossy) {
			t.Errorf("%s: exact is %v", f.Name, file.exact)
		}
		source, ok, err := d.restore(file)
		if err != nil || f.Source != "" && (!ok || hash(source) != f.Source) {
			t.Errorf("%s: the plain decoder does not restore the source (%v)", f.Name, err)
		}
		if file.exact && file.sourceSize != uint64(len(source)) {
			t.Errorf("%s: the index gives %d bytes for a source of %d", f.Name, file.sourceSize, len(source))
		}
	}
}

// modesAddedBy lists what the files of a version must show, by the names that the plain decoder passes to meet.
func modesAddedBy(version int) []string {
	return map[int][]string{
		1: modesOfVersion1(),
		2: slices.Concat(modesOfVersion2(), modesOfDetectorFiles, modesOfReplays(), modesOfKeptFiles, modesOfRawLayouts(), modesOfStacks),
		3: slices.Concat(modesOfGrids, modesOfListedBands, modesOfModels, modesOfFloats, modesOfNotes, modesOfTIFFScripts, modesOfReplayedPNG,
			modesOfSpacings, modesOfRecipes),
	}[version]
}

var modesOfRecipes = slices.Concat(
	[]string{
		"source 11", "source 12", "content 0", "wrapping of several streams", "DICOM mark 16", "DICOM mark 17",
		"Deflate stretch after another", "Deflate block that is resumed", "Deflate places left out",
		"Deflate match with a rank", "Deflate match spelt out",
	},
	numbered("JPEG top", 0, 2), numbered("Deflate block type", 0, 2), numbered("Deflate farthest", 0, 2),
	numbered("Deflate family", 0, 2), numbered("Deflate token kind", 0, 2),
)

var modesOfDetectorFiles = []string{
	"source 9", "cut source 9", "DICOM mark bit 0", "DICOM mark bit 1", "DICOM mark bit 2", "DICOM mark bit 3", "DICOM spare byte", "DICOM masked frame",
	"source 10", "CBF width 0", "CBF width 8", "CBF width 16", "CBF width 32", "CBF width 64", "CBF frame that continues",
	"CBF code bytes 1", "CBF code bytes 2", "CBF code bytes 4", "CBF code bytes 8",
}

func modesOfVersion2() []string {
	modes := []string{
		"copy of an early X", "copy of an early B", "several descriptions",
		"chained frame", "cut chained frame", "block that does not refer", "more than 8 blocks that may refer",
		"the frame before, in a later band", "the frame before, in a mosaic", "the frame before, in another encoding",
		"the frame before, with a palette", "the frame before, off the palette",
		"the frame before, with a wide palette", "the frame before, off the wide palette",
		"difference from the frame before", "flat difference from the frame before", "difference between phases",
		"reference to the tile before", "reference to the frame before", "reference with a shift", "weights under a link",
		"wide palette in a mosaic", "wide palette in several pieces", "place past a wide palette", "key several steps on",
		"cells", "cells with a lift", "cells in a low last row", "cells with unrepresented symbols", "cells in parts", "cell shift 15",
		"stored message of bytes",
	}
	for _, s := range sampleTypes[1:] {
		if modes = append(modes, "the frame before, of "+s.name); s.bytes > 2 {
			modes = append(modes, "wide palette of "+s.name)
		}
	}
	return slices.Concat(modes, numbered("period", 2, 6), numbered("predictor", 8, 10), numbered("dictionary", 158, 253))
}

func numbered(name string, first, last int) (modes []string) {
	for n := first; n <= last; n++ {
		modes = append(modes, fmt.Sprint(name, " ", n))
	}
	return modes
}

func modesOfVersion1() []string {
	modes := []string{
		"stored name", "no frames", "extra as it is", "extra in Zstandard", "cut band", "empty cut band",
		"several bands", "several runs", "mosaic", "mosaic of odd size", "mosaic with an empty phase",
		"palette", "palette under a link", "flat", "stored 8", "stored 16", "parts 2", "parts 4", "parts 8", "parts 16",
		"difference", "turn", "carry", "stored message", "location bits 8", "location bits 16",
		"TIFF absent block", "TIFF block that steps back", "TIFF packed samples", "TIFF 24-bit samples",
	}
	for _, s := range sampleTypes[1:] {
		modes = append(modes, "type "+s.name)
	}
	for _, code := range []int{1, 5, 8, 32773, 32946, 34926, 50000} {
		modes = append(modes, fmt.Sprint("TIFF compression ", code))
	}
	for _, m := range []struct {
		name        string
		first, last int
	}{
		{"source", 0, 5}, {"header flag", 0, 1}, {"encoding", 0, 3}, {"meaning", 0, 4},
		{"predictor", 0, 4}, {"tile shift", 0, 15}, {"dictionary", 0, 157},
		{"Netpbm extra", 0, 8}, {"TIFF record", 1, 9}, {"TIFF flag", 0, 5}, {"TIFF predictor", 1, 3},
	} {
		modes = append(modes, numbered(m.name, m.first, m.last)...)
	}
	return modes
}

// The document puts every byte under a sum, and the plain decoder must check them all.
func TestPlainDecoderRefusesDamage(t *testing.T) {
	d, sound := newPlainDecoder(t), read(t, folderOf(1)+"padded.pbm.rmimg")
	for i := range sound {
		flipped := bytes.Clone(sound)
		flipped[i] ^= 1 << (i % 8)
		if _, err := d.decode(flipped); err == nil {
			t.Errorf("a flipped bit in byte %d goes unnoticed", i)
		}
		if _, err := d.decode(sound[:i]); err == nil {
			t.Errorf("a cut at byte %d goes unnoticed", i)
		}
	}
	if _, err := d.decode(append(sound, 0)); err == nil {
		t.Error("a byte after the tail goes unnoticed")
	}
}

func TestWordsKeepTheirDocumentedBounds(t *testing.T) {
	seen := map[*book]bool{}
	for number, dict := range newPlainDecoder(t).dictionaries {
		if seen[dict.book] {
			continue
		}
		seen[dict.book] = true
		if n := len(dict.book.chapters); n != 4 && (n != 1 || number < 158) {
			t.Fatalf("dictionary %d has %d chapters", number, len(dict.book.chapters))
		}
		for rank, quotient := range dict.book.quotients {
			if int(quotient) != rank {
				t.Errorf("dictionary %d: rank %d is quotient %d", number, rank, quotient)
			}
		}
		for i := range len(dict.book.chapters) * 256 {
			if w := dict.book.word(i/256, i%256); len(w) > 255 || len(w) > 16 && slices.Max(w[16:]) > 0 {
				t.Errorf("dictionary %d has the word %v", number, w)
			}
		}
	}
}
