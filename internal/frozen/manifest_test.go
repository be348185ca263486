package frozen

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/container"
)

// manifests holds the hash of each released version's manifest.
var manifests = map[int]string{
	1: "94596063d3d7b84e7221b633674efdac441e4e87a915bc31163e6e5d64fd44be",
	2: "bf1335f70cae251b36fd1cde2fbe24e6dfeea10e88efe1ced1528d3437bfe102",
	3: "c85a81c17ac5fae9e2fce81311e4299725899b1546d8b170ad4ce3f091c454ee",
}

func folderOf(version int) string { return fmt.Sprintf("testdata/v%d/", version) }

// versions lists the versions of the format that have a folder. A released one must.
func versions() (present []int) {
	for version := 1; version <= container.Version; version++ {
		if _, err := os.Stat(folderOf(version)); err == nil || manifests[version] != "" {
			present = append(present, version)
		}
	}
	return present
}

// A frozenFile is an entry of the manifest, which testdata/README.md explains, and its file.
type frozenFile struct {
	Name, File, Samples, Source, Original string
	Frames                                []string
	Attributes                            string
	Notes                                 map[int]string

	version int
	data    []byte
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// frozenFiles returns the files of every version.
func frozenFiles(t *testing.T) (files []frozenFile) {
	t.Helper()
	for _, version := range versions() {
		files = append(files, filesOf(t, version)...)
	}
	return files
}

func filesOf(t *testing.T, version int) (files []frozenFile) {
	t.Helper()
	if err := json.Unmarshal(read(t, folderOf(version)+"manifest.json"), &files); err != nil {
		t.Fatal(err)
	}
	for i := range files {
		f := &files[i]
		f.version, f.data = version, read(t, folderOf(version)+f.Name)
		f.Name = fmt.Sprintf("v%d/%s", version, f.Name)
	}
	return files
}

// frames collects what a decoder found, in the manifest's terms.
type frames struct {
	shapes  []string
	samples []byte
}

func (f *frames) add(width, height, channels int, sampleType string, littleEndian []byte) {
	f.shapes = append(f.shapes, fmt.Sprintf("%dx%dx%d %s", width, height, channels, sampleType))
	f.samples = append(f.samples, littleEndian...)
}

func (f frozenFile) expect(t *testing.T, decoder string, got frames) {
	t.Helper()
	if !slices.Equal(got.shapes, f.Frames) {
		t.Errorf("%s: %s gives frames %q, want %q", f.Name, decoder, got.shapes, f.Frames)
	} else if hash(got.samples) != f.Samples {
		t.Errorf("%s: %s gives other samples", f.Name, decoder)
	}
}

func TestFrozenFilesAreUnchanged(t *testing.T) {
	for _, version := range versions() {
		folder, files := folderOf(version), filesOf(t, version)
		if got, want := hash(read(t, folder+"manifest.json")), manifests[version]; want == "" {
			t.Logf("version %d is not released yet. To freeze it, add its manifest's hash to manifests: %s", version, got)
		} else if got != want {
			t.Errorf("the manifest of version %d has changed: its hash is %s", version, got)
		}
		for _, f := range files {
			if hash(f.data) != f.File {
				t.Errorf("%s has changed", f.Name)
			}
			if got := int(f.data[len(container.Magic)]); got != version {
				t.Errorf("%s is of version %d", f.Name, got)
			}
		}
		if present, err := filepath.Glob(folder + "*.rmimg"); err != nil || len(present) != len(files) {
			t.Errorf("%s has %d files and its manifest %d (%v)", folder, len(present), len(files), err)
		}
	}
}

func TestDictionariesAreUnchanged(t *testing.T) {
	document := string(read(t, "../../docs/format.md"))
	for _, want := range []struct {
		path string
		size int
		hash string
	}{
		{standardPath, 55329, "62ba386b804f29c2a8d5bf47bee07acc2bc4a40a48effffca057a0870eee53a3"},
		{quickPath, 14045, "ed3c8ff12cc807c613bcb4260d0d1762f0fffb3d93ed7ffcf32e6e78f4575cc0"},
	} {
		if data := read(t, want.path); hash(data) != want.hash || len(data) != want.size {
			t.Errorf("%s has %d bytes and the hash %s: released files need the old one", want.path, len(data), hash(data))
		}
		if !strings.Contains(document, fmt.Sprintf("%d,%03d bytes with SHA-256 `%s`", want.size/1000, want.size%1000, want.hash)) {
			t.Errorf("docs/format.md does not give the size and hash of %s", want.path)
		}
	}
}
