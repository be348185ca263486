package frozen

import (
	"bytes"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
)

func recompressed(t *testing.T, old []byte) []byte {
	var packed bytes.Buffer
	if err := rmimg.Recompress(&packed, bytes.NewReader(old), int64(len(old)), rmimg.Options{}); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

// marksOf returns what a file says of itself, apart from how its source is stored.
func marksOf(t *testing.T, packed []byte) (container.Header, container.Trailer) {
	r, err := rmimg.Open(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	r.Header.Kept = false
	return r.Header, r.Trailer
}

func TestRecompressBringsFrozenFilesUpToDate(t *testing.T) {
	plain := newPlainDecoder(t)
	for _, old := range frozenFiles(t) {
		t.Run(folderOf(old.version)+old.Name, func(t *testing.T) {
			f := old
			f.version = container.Version
			f.data = recompressed(t, old.data)
			if version := f.data[len(container.Magic)]; version != container.Version {
				t.Errorf("the version is %d", version)
			}
			f.readInOrder(t)
			f.readByIndex(t)
			plain.readAll(t, []frozenFile{f})
			header, trailer := marksOf(t, f.data)
			if oldHeader, oldTrailer := marksOf(t, old.data); header != oldHeader || trailer != oldTrailer {
				t.Errorf("%+v %+v became %+v %+v", oldHeader, oldTrailer, header, trailer)
			}
			if err := rmimg.CompareRecompressed(bytes.NewReader(f.data), int64(len(f.data)), bytes.NewReader(old.data), int64(len(old.data)), 0); err != nil {
				t.Error(err)
			}
			if !bytes.Equal(recompressed(t, f.data), f.data) {
				t.Error("a second run changes the file")
			}
			var want, got bytes.Buffer
			if rmimg.Decompress(&want, bytes.NewReader(old.data), rmimg.DecompressOptions{}) != nil || header.FramesOnly {
				return // It has no source.
			}
			if err := rmimg.Decompress(&got, bytes.NewReader(f.data), rmimg.DecompressOptions{}); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
				t.Errorf("it restores other bytes (%v)", err)
			}
			source, err := rmimg.OpenOriginal(bytes.NewReader(f.data), int64(len(f.data)))
			if err != nil {
				t.Fatal(err)
			}
			defer source.Close()
			clear(got.Bytes())
			if _, err := source.ReadAt(got.Bytes(), 0); !bytes.Equal(got.Bytes(), want.Bytes()) {
				t.Errorf("OpenOriginal gives other bytes (%v)", err)
			}
		})
	}
}
