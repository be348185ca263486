package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

//go:embed sources.py
var script string

func compress(source []byte, opt rmimg.CompressOptions) []byte {
	var packed bytes.Buffer
	if _, err := rmimg.Compress(&packed, bytes.NewReader(source), opt); err != nil {
		check(fmt.Errorf("%s: %w", opt.Name, err))
	}
	return packed.Bytes()
}

// sources writes the files that sources.py makes, and returns their entries.
func (f *folder) sources(python string) []entry {
	dir, err := os.MkdirTemp("", "mkfrozen")
	check(err)
	defer os.RemoveAll(dir)
	cmd := exec.Command(python, "-c", script)
	cmd.Dir = dir
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	check(err)
	var listed []struct {
		entry
		Exact bool
	}
	check(json.Unmarshal(out, &listed))
	first := len(f.entries)
	for _, l := range listed {
		source, err := os.ReadFile(filepath.Join(dir, l.Name))
		check(err)
		if l.Exact {
			l.Source = hash(source)
		} else {
			l.Original = l.Name
			f.write(l.Name, source)
		}
		f.add(l.entry, compress(source, rmimg.CompressOptions{Name: l.Name, SameSamples: !l.Exact}))
	}
	return f.entries[first:]
}

func (f *folder) raw() {
	a, b := testimages.Frame("thermal", 37, 21, 1), testimages.Frame("thermal", 37, 21, 2)
	big := inEncoding(a, frame.Encoding{BigEndian: true})
	both := append(big.Pix, inEncoding(b, big.Encoding).Pix...)
	add := func(e entry, source []byte, info frame.Info) {
		e.Source = hash(source)
		f.add(e, compress(source, rmimg.CompressOptions{Raw: &info}))
	}
	add(describe("whole.raw", a, b), both, big.Info)
	add(describe("cut.raw", a), both[:len(a.Pix)+301], big.Info)

	// The first band of so wide a frame has 128 rows, so the second is cut before it starts.
	wide := synthesize(frame.Uint8, 2048, 256, 1, func(x, _, _ int) uint64 { return uint64(x / 64) })
	add(describe("cut-between-bands.raw"), wide.Pix[:2048*128], wide.Info)
}

// copies writes a file that is large enough for the index to repeat its early heads.
func (f *folder) copies() {
	noise := testimages.Frame("white-noise", 192, 64, 1)
	source := append([]byte("P5 192 64 255\n"), noise.Pix...)
	e := describe("early-heads.pgm", noise)
	e.Source = hash(source)
	f.add(e, compress(source, rmimg.CompressOptions{}))
}

// recovered writes a file with each of the two header flags that recovery sets.
func (f *folder) recovered(sources []entry) {
	add := func(e entry, damaged []byte) {
		var out bytes.Buffer
		_, err := rmimg.Recover(&out, bytes.NewReader(damaged), int64(len(damaged)), rmimg.RecoverOptions{})
		check(err)
		f.add(e, out.Bytes())
	}
	a, b := testimages.Frame("machine-vision", 37, 21, 1), testimages.Frame("white-noise", 37, 21, 2)
	pgm := func(f frame.Frame) []byte { return append([]byte("P5 37 21 255\n"), f.Pix...) }
	packed := compress(append(pgm(a), pgm(b)...), rmimg.CompressOptions{})
	lossy := describe("recovered-lossy.pgm", a)
	lossy.Source = hash(pgm(a))
	add(lossy, packed[:len(packed)-200])

	for _, e := range sources {
		if e.Name == "gray16.png.rmimg" {
			packed, err := os.ReadFile(filepath.Join(f.path, e.Name))
			check(err)
			packed[35] ^= 3 // in the first extra, and too much to mend
			add(entry{Name: "recovered-frames.png", Frames: e.Frames, Samples: e.Samples}, packed)
		}
	}
}
