// Mkfrozen writes the frozen files of the current version of the format, and their manifest:
//
//	go run ./internal/frozen/internal/mkfrozen PYTHON internal/frozen/testdata
//
// It makes that version's folder there, such as v2, and refuses one that exists.
// sources.py lists what PYTHON needs. No hash comes from a decoder.
package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
)

// An entry of the manifest. testdata/README.md explains the fields.
type entry struct {
	Name     string   `json:"name"`
	File     string   `json:"file"`
	Frames   []string `json:"frames"`
	Samples  string   `json:"samples"`
	Source   string   `json:"source,omitempty"`
	Original string   `json:"original,omitempty"`

	Attributes string         `json:"attributes,omitempty"`
	Notes      map[int]string `json:"notes,omitempty"`
}

type folder struct {
	path    string
	entries []entry
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: mkfrozen PYTHON TESTDATA")
	}
	f := &folder{path: filepath.Join(os.Args[2], fmt.Sprint("v", container.Version))}
	check(os.Mkdir(f.path, 0o777))
	f.sensors()
	f.levels()
	f.modelled()
	f.types()
	f.raw()
	f.layouts()
	f.folded()
	f.kept()
	f.wrapped()
	f.grids()
	f.floats()
	f.notes()
	f.copies()
	f.tiffScripts()
	f.replayedPNGs()
	f.spacedNetpbm()
	f.losslessJPEG()
	f.recovered(f.sources(os.Args[1]))
	manifest, err := json.MarshalIndent(f.entries, "", "\t")
	check(err)
	f.write("manifest.json", append(manifest, '\n'))
}

func (f *folder) add(e entry, packed []byte) {
	e.Name += ".rmimg"
	e.File = hash(packed)
	f.write(e.Name, packed)
	f.entries = append(f.entries, e)
}

func (f *folder) write(name string, data []byte) {
	check(os.WriteFile(filepath.Join(f.path, name), data, 0o666))
}

// describe returns the manifest's entry for some little-endian frames.
func describe(name string, frames ...frame.Frame) entry {
	e := entry{Name: name, Frames: []string{}}
	var samples []byte
	for _, f := range frames {
		e.Frames = append(e.Frames, fmt.Sprintf("%dx%dx%d %v", f.Width, f.Height, f.Channels, f.Type))
		for y := range f.Height {
			samples = append(samples, f.Row(y)...)
		}
	}
	e.Samples = hash(samples)
	return e
}

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
