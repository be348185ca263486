package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/npyhead"
)

// The files of arrays and of writers were never files with a name.
func TestDecompressNamesTheFlagForNumPy(t *testing.T) {
	dir := t.TempDir()
	samples := []byte{1, 2, 3, 4, 5, 6}
	npy := append(npyhead.Make("|u1", []int64{2, 3}), samples...)
	var array bytes.Buffer
	_, err := rmimg.Compress(&array, bytes.NewReader(npy), rmimg.CompressOptions{})
	must(t, err)
	info := rmimg.Info{Width: 3, Height: 2, Channels: 1, Type: frame.Uint8}
	capture, err := new(rmimg.Encoder).Append(nil, rmimg.Frame{Info: info, Pix: samples})
	must(t, err)
	for name, data := range map[string][]byte{"array": array.Bytes(), "named.npy": array.Bytes(), "capture": capture} {
		must(t, os.WriteFile(filepath.Join(dir, name+rmimg.Extension), data, 0o666))
	}
	for _, c := range []struct {
		args, output string
		advised      bool
	}{
		{"array.rmimg", "array", true},
		{"array.rmimg --format npy", "array.npy", false},
		{"array.rmimg -o chosen", "chosen", false},
		{"named.npy.rmimg", "named.npy", false},
		{"capture.rmimg", "", true},
		{"capture.rmimg -c", "", true},
		{"capture.rmimg --format npy", "capture.npy", false},
	} {
		command := exec.Command("rmimg", strings.Fields("-d "+c.args)...)
		command.Dir = dir
		said, err := command.CombinedOutput()
		if (err != nil) != (c.output == "") || strings.Contains(string(said), "--format npy") != c.advised {
			t.Errorf("%s: %v: %s", c.args, err, said)
		}
		if c.output == "" {
			continue
		}
		got, err := os.ReadFile(filepath.Join(dir, c.output))
		if err != nil || !bytes.HasPrefix(got, npy[:6]) || !bytes.HasSuffix(got, samples) {
			t.Errorf("%s: %s holds %q (%v)", c.args, c.output, got, err)
		}
	}
}
