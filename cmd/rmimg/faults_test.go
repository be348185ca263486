package main

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestEveryTruncationAndFlippedBitIsRefused(t *testing.T) {
	t.Parallel()
	packed := succeed(t, "compress", "-c", write(t, filepath.Join(t.TempDir(), "x.pgm"), pgm("x", 9, 5, 2)))
	dir := t.TempDir()
	refused := func(fault string, data []byte) {
		path := write(t, filepath.Join(dir, "x.pgm.rmimg"), data)
		for _, command := range []string{"decompress", "verify"} {
			if code, stderr := invoke(t, io.Discard, command, path); code != exitFailure || !strings.Contains(stderr, path) {
				t.Fatalf("%s: %s: exit code %d: %s", fault, command, code, stderr)
			}
		}
		if left := names(dir); len(left) != 1 {
			t.Fatalf("%s: left %q", fault, left)
		}
	}
	for size := range packed {
		refused(fmt.Sprint("cut at ", size), packed[:size])
	}
	step := 1
	if testing.Short() {
		step = 7 // This still flips a bit of every byte.
	}
	for bit := 0; bit < 8*len(packed); bit += step {
		flipped := bytes.Clone(packed)
		flipped[bit/8] ^= 1 << (bit % 8)
		refused(fmt.Sprint("bit ", bit), flipped)
	}
	refused("a byte more", append(packed, 0))
}

// fullDisk is a writer that takes only so many bytes.
type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), d.room)
	if d.room -= n; n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func TestWriterThatFailsAtEveryOffset(t *testing.T) {
	t.Parallel()
	source := write(t, filepath.Join(t.TempDir(), "x.pgm"), pgm("x", 9, 5, 2))
	succeed(t, "compress", source)
	packed := source + ".rmimg"
	for _, args := range [][]string{
		{"compress", "-c", source},
		{"decompress", "-c", packed},
		{"decompress", "-c", "--format", "npy", packed},
		{"decompress", "-c", "--format", "raw", packed},
		{"decompress", "-c", "--region", "1,1,4,4", packed},
		{"recover", "-c", packed},
		{"info", "--json", packed},
		{"verify", "--json", packed},
		{"--version"},
	} {
		for room := range len(succeed(t, args...)) {
			if code, stderr := invoke(t, &fullDisk{room}, args...); code != exitFailure || !strings.Contains(stderr, syscall.ENOSPC.Error()) {
				t.Fatalf("%q, failing at %d: exit code %d: %s", args, room, code, stderr)
			}
		}
	}
}

func TestNoInputIsWrongUsage(t *testing.T) {
	for _, command := range []string{"compress", "decompress", "info", "verify", "recover", "bench"} {
		if code, stderr := invoke(t, io.Discard, command); code != exitUsage || !strings.Contains(stderr, "no input") {
			t.Errorf("%s: exit code %d: %s", command, code, stderr)
		}
	}
}

func TestLongestName(t *testing.T) {
	dir, data := t.TempDir(), pgm("x", 9, 5, 1)
	source := write(t, filepath.Join(dir, strings.Repeat("n", 255-len(".rmimg"))), data)
	succeed(t, "compress", "--rm", source)
	if !bytes.Equal(succeed(t, "decompress", "-c", source+".rmimg"), data) {
		t.Error("not restored")
	}
	tooLong := write(t, source+"n", data)
	if code, stderr := invoke(t, io.Discard, "compress", "--rm", tooLong); code != exitFailure || len(names(dir)) != 2 {
		t.Errorf("exit code %d, left %q: %s", code, names(dir), stderr)
	}
}
