package rmimg_test

import (
	"bytes"
	"encoding/binary"
	"flag"
	"hash/crc32"
	"image"
	"path/filepath"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
)

// By default the fuzzer spends a minute on shortening each input that it keeps, and tries nothing new meanwhile.
func TestMain(m *testing.M) {
	if err := flag.Set("test.fuzzminimizetime", "20x"); err != nil {
		panic(err)
	}
	m.Run()
}

// withSoundHeads mends the sums of labels and heads, so that changes to descriptions and metadata get past them.
func withSoundHeads(data []byte) []byte {
	data = bytes.Clone(data)
	seal := func(from, to uint64) bool {
		if to+4 > uint64(len(data)) {
			return false
		}
		binary.LittleEndian.PutUint32(data[to:], crc32.Checksum(data[from:to], crc32.MakeTable(crc32.Castagnoli)))
		return true
	}
	if len(data) < 12 || !seal(0, 12+uint64(data[11])) {
		return data
	}
	for start := 16 + uint64(data[11]); ; {
		var fields [4]uint64
		at := start + 3
		for i := range fields {
			v, n := binary.Uvarint(data[min(at, uint64(len(data))):])
			if n <= 0 || v > 1<<30 {
				return data
			}
			fields[i], at = v, at+uint64(n)
		}
		if !seal(start, at) || !seal(at+4, at+4+fields[2]) || data[start+2] == 'I' {
			return data
		}
		start = at + 8 + fields[2] + fields[3]
	}
}

// A cappedBuffer stops a small file that restores to a huge one.
type cappedBuffer struct{ data []byte }

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > 4<<20 {
		return 0, errDevice
	}
	b.data = append(b.data, p...)
	return len(p), nil
}

func FuzzDecompress(f *testing.F) {
	paths, err := filepath.Glob("internal/frozen/testdata/v*/*.rmimg")
	must(f, err)
	for _, path := range paths {
		if data := readFile(f, path); len(data) < 2000 {
			f.Add(data)
		}
	}
	for _, s := range smallSources(f) {
		f.Add(s.packed(f))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		data = withSoundHeads(data)
		damage, err := rmimg.Verify(bytes.NewReader(data), int64(len(data)), 1)
		sound := err == nil && len(damage) == 0
		r, openErr := rmimg.Open(bytes.NewReader(data), int64(len(data)))
		endsCutImage := openErr == nil && r.EndsCut() && formats.Format(r.Header.Source) != formats.Raw
		for _, format := range []string{"", "raw", "tiff"} {
			var file, pipe cappedBuffer
			opt := rmimg.DecompressOptions{Format: format, Threads: 1}
			fileErr, pipeErr := rmimg.Decompress(&file, readers["file"](data), opt), rmimg.Decompress(&pipe, readers["pipe"](data), opt)
			if format == "raw" && endsCutImage { // a pipe also gives the cut frame's whole samples
				pipe.data = pipe.data[:min(len(pipe.data), len(file.data))]
			}
			if (fileErr == nil) != (pipeErr == nil) || fileErr == nil && !bytes.Equal(file.data, pipe.data) {
				t.Fatalf("format %q: a file and a pipe differ: %v and %v", format, fileErr, pipeErr)
			}
			// Verify reads all of a kept image, and Decompress only what it needs, if any.
			if kept := openErr == nil && r.Header.Kept; fileErr == nil && !sound && !kept {
				t.Fatalf("format %q: Decompress takes what Verify refuses: %v, %v", format, damage, err)
			}
		}
		if m, err := rmimg.Decode(bytes.NewReader(data)); err == nil {
			config, err := rmimg.DecodeConfig(bytes.NewReader(data))
			if err != nil || m.Bounds() != image.Rect(0, 0, config.Width, config.Height) || m.ColorModel() != config.ColorModel {
				t.Fatalf("Decode gives %T of %v, and DecodeConfig %+v, %v", m, m.Bounds(), config, err)
			}
		}
	})
}
