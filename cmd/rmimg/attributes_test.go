//go:build linux || darwin

package main

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func TestExtendedAttributesTravel(t *testing.T) {
	in, out, back := filepath.Join(t.TempDir(), "in"), t.TempDir(), t.TempDir()
	must(t, os.MkdirAll(filepath.Join(in, "sub"), 0o777))
	file := write(t, filepath.Join(in, "sub", "a.pgm"), pgm("a", 9, 5, 1))
	attributes := map[string]string{"user.sample": "liver\x00\xff", "user.empty": ""}
	for name, value := range attributes {
		if err := unix.Setxattr(file, name, []byte(value), 0); err != nil {
			t.Skip("no extended attributes here:", err)
		}
		must(t, unix.Setxattr(filepath.Dir(file), name, []byte(value), 0))
	}
	must(t, os.Chmod(file, 0o444))
	succeed(t, "compress", "-r", "--rm", in, "--out-dir", out)
	succeed(t, "decompress", "-r", out, "--out-dir", back)
	for _, path := range []string{"sub", "sub/a.pgm"} {
		for name, want := range attributes {
			got := make([]byte, 100)
			if n, err := unix.Getxattr(filepath.Join(back, path), name, got); err != nil || string(got[:n]) != want {
				t.Errorf("%s: %s has %d bytes (%v), want %q", path, name, n, err, want)
			}
		}
	}
}
