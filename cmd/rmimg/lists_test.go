package main

import (
	"io"
	"slices"
	"strings"
	"testing"
)

func TestUTF16ListTouchesOnlyItsFiles(t *testing.T) {
	wide := func(ascii string) string { return strings.Join(strings.Split(ascii, ""), "\x00") + "\x00" }
	for list, done := range map[string]bool{
		"\xff\xfe" + wide("c.pgm\r\n"): true,
		wide("c.pgm\r\n"):              true,
		wide("c.pgm"):                  true,
		wide("x.pgm"):                  false,
		wide("c.pgm\r\n") + "\n":       false,
	} {
		t.Chdir(t.TempDir())
		write(t, "c.pgm", pgm("c", 9, 5, 1))
		write(t, "unlisted.pgm", pgm("u", 9, 5, 1))
		write(t, "list", []byte(list))
		want := []string{"c.pgm", "list", "unlisted.pgm"}
		if done {
			want[0] += ".rmimg"
		}
		code, stderr := invoke(t, io.Discard, "compress", "-r", "--rm", "--files-from", "list")
		if got := names("."); (code == exitOK) != done || !slices.Equal(got, want) {
			t.Errorf("%q: exit code %d, left %q: %s", list, code, got, stderr)
		}
	}
}

func TestSpacesAroundListedPaths(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "c.pgm", pgm("c", 9, 5, 1))
	write(t, "list", []byte("c.pgm  \r\n \t\r\n"))
	if code, stderr := invoke(t, io.Discard, "compress", "--rm", "--files-from", "list"); code != exitFailure || !strings.Contains(stderr, "take the spaces") {
		t.Errorf("--rm: exit code %d: %s", code, stderr)
	}
	succeed(t, "compress", "--files-from", "list")
	if got := names("."); !slices.Equal(got, []string{"c.pgm", "c.pgm.rmimg", "list"}) {
		t.Errorf("left %q", got)
	}
}
