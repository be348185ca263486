//go:build unix

package main

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// snapshot describes everything in a tree, and follows no link.
func snapshot(t *testing.T, root string) map[string]string {
	t.Helper()
	all := map[string]string{}
	must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		var content []byte
		if info.Mode().IsRegular() {
			content, err = os.ReadFile(path)
			content = fmt.Append(content, info.Mode(), info.ModTime())
		} else if text, notLink := os.Readlink(path); notLink == nil {
			content = []byte(text)
		}
		all[strings.TrimPrefix(path, root)] = fmt.Sprint(info.Mode().Type(), string(content))
		return err
	}))
	return all
}

func sameTree(t *testing.T, root string, want map[string]string) {
	t.Helper()
	got := snapshot(t, root)
	both := maps.Clone(got)
	maps.Copy(both, want)
	for name := range both {
		if got[name] != want[name] {
			t.Errorf("%q in %s is %.40q, want %.40q", name, root, got[name], want[name])
		}
	}
}

// awkwardTree makes "tree" in a new current directory, beside a directory
// "outside" that some of its links lead to.
func awkwardTree(t *testing.T) map[string]string {
	t.Chdir(t.TempDir())
	for _, dir := range []string{"tree/empty/deeper", "tree/sub/folder.rmimg", "outside"} {
		must(t, os.MkdirAll(dir, 0o777))
	}
	var picture bytes.Buffer
	must(t, (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&picture, image.NewGray(image.Rect(0, 0, 40, 30))))
	packed := succeed(t, "compress", "-c", write(t, "outside/o.pgm", pgm("o", 20, 10, 1)))
	for name, data := range map[string][]byte{
		"a.pgm": pgm("a", 70, 70, 2), "sub/b.png": picture.Bytes(), "cut.pgm": pgm("c", 70, 70, 1)[:500],
		"notes.txt": []byte("notes"), "text.png": []byte("no picture"), "nothing": nil, "compress": []byte("a word"),
		"-": []byte("a dash"), "line\nbreak": []byte("x"), ".rmimg": []byte("hidden"), "false.rmimg": []byte("not packed"),
		"lone.rmimg": packed, "x": pgm("x", 9, 5, 1), "x.rmimg": packed, "x.rmimg.rmimg": packed, "UPPER.RMIMG": packed,
	} {
		write(t, "tree/"+name, data)
	}
	must(t, os.Chtimes("tree/cut.pgm", time.Time{}, time.Unix(1e9, 0))) // or --rm takes it for a recording
	_ = os.WriteFile("tree/latin\xe9", []byte("not UTF-8"), 0o666)      // where the file system takes it
	for name, text := range map[string]string{
		"to-file": "a.pgm", "to-dir": "sub", "sub/loop": "..", "dangling": "no/where", "self": "self",
		"out": "../outside", "link.rmimg": "lone.rmimg",
	} {
		must(t, os.Symlink(text, "tree/"+name))
	}
	return snapshot(t, "tree")
}

func TestWholeTreeComesBack(t *testing.T) {
	want := awkwardTree(t)
	outside := snapshot(t, "outside")
	succeed(t, "compress", "-r", "--all", "tree", "--out-dir", "archive")
	sameTree(t, "tree", want)
	succeed(t, "verify", "-r", "archive")
	succeed(t, "compress", "-r", "--all", "--rm", "--skip-existing", "tree", "--out-dir", "archive")
	for name, kind := range snapshot(t, "tree") {
		if kind[0] != 'd' {
			t.Errorf("--rm left %q", name)
		}
	}
	for _, flag := range []string{"-q", "-f", "--skip-existing"} {
		succeed(t, "decompress", "-r", "archive", "--out-dir", "back", flag)
		sameTree(t, "back", want)
	}
	succeed(t, "decompress", "-r", "--rm", "archive", "--out-dir", "tree")
	sameTree(t, "tree", want)
	sameTree(t, "outside", outside)
}

func TestWholeTreeComesBackInPlace(t *testing.T) {
	for _, where := range [][]string{nil, {"--out-dir", "tree"}, {"--out-dir", "alias"}} {
		want := awkwardTree(t)
		must(t, os.Symlink("tree", "alias"))
		succeed(t, append([]string{"compress", "-rf", "--all", "--rm", "tree"}, where...)...)
		packed := snapshot(t, "tree")
		if _, left := packed["/notes.txt"]; left {
			t.Error("a source is left")
		}
		succeed(t, append([]string{"compress", "-r", "--all", "--rm", "--skip-existing", "tree"}, where...)...)
		sameTree(t, "tree", packed)
		succeed(t, append([]string{"decompress", "-r", "--rm", "tree"}, where...)...)
		sameTree(t, "tree", want)
	}
}

func TestListedTreeComesBack(t *testing.T) {
	want := awkwardTree(t)
	var list []byte
	for name := range want {
		list = fmt.Append(list, "tree", name, "\x00")
	}
	write(t, "list", list)
	for _, flag := range []string{"-q", "-r"} {
		succeed(t, "compress", flag, "--all", "--files-from", "list", "--out-dir", "archive"+flag[1:])
		succeed(t, "decompress", "-r", "archive"+flag[1:], "--out-dir", "back"+flag[1:])
		sameTree(t, "back"+flag[1:]+"/tree", want)
	}
}

func TestNothingIsWrittenThroughAPlantedLink(t *testing.T) {
	want := awkwardTree(t)
	outside := snapshot(t, "outside")
	succeed(t, "compress", "-r", "--all", "tree", "--out-dir", "archive")
	for suffix, command := range map[string][]string{".rmimg": {"compress", "--all", "tree"}, "": {"decompress", "archive"}} {
		for _, flags := range [][]string{{"-r"}, {"-r", "--skip-existing"}, {"-rf"}} {
			out := t.TempDir()
			target, err := filepath.Abs("outside")
			must(t, err)
			for name, text := range map[string]string{
				"sub": target, "empty": target, "a.pgm" + suffix: target + "/o.pgm", "notes.txt" + suffix: target + "/new", "nothing" + suffix: os.DevNull,
			} {
				must(t, os.Symlink(text, filepath.Join(out, name)))
			}
			code, stderr := invoke(t, io.Discard, append(append(command, flags...), "--out-dir", out)...)
			if code != exitFailure || !strings.Contains(stderr, "nothing is written through one") {
				t.Errorf("%q %q: exit code %d: %s", command, flags, code, stderr)
			}
			for _, name := range []string{"a.pgm", "notes.txt", "nothing"} {
				info, err := os.Lstat(filepath.Join(out, name+suffix))
				if must(t, err); info.Mode().IsRegular() != (flags[0] == "-rf") || info.Mode().IsRegular() == strings.Contains(stderr, name+suffix+": ") {
					t.Errorf("%q %q: %s is %v: %s", command, flags, name, info.Mode(), stderr)
				}
			}
			sameTree(t, "outside", outside)
		}
	}
	sameTree(t, "tree", want)
}

func TestWhatCannotBeArchivedStays(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("tree/y.rmimg", 0o777))
	must(t, os.Symlink("y", "tree/x.rmimg"))
	for _, name := range []string{"x", "y", strings.Repeat("n", 255)} {
		write(t, "tree/"+name, []byte(name))
	}
	if err := exec.Command("mkfifo", "tree/pipe").Run(); err != nil {
		t.Skip("mkfifo:", err)
	}
	want := snapshot(t, "tree")
	code, stderr := invoke(t, io.Discard, "compress", "-rf", "--all", "--rm", "tree", "--out-dir", "archive")
	if code != exitFailure || !strings.Contains(stderr, "\n4 failed") || !strings.Contains(stderr, "tree/pipe: warning: skipped") {
		t.Errorf("exit code %d: %s", code, stderr)
	}
	sameTree(t, "tree", want)
}

func TestRunsShareATree(t *testing.T) {
	for _, flags := range []string{"--out-dir archive", "--out-dir archive --rm -f", "--rm"} {
		t.Chdir(t.TempDir())
		for i := range 60 {
			name := fmt.Sprintf("tree/%d/%d", i%5, i)
			must(t, os.MkdirAll(filepath.Dir(name), 0o777))
			must(t, os.Symlink(filepath.Base(write(t, name, pgm(name, 50, 40, 1))), name+".link"))
		}
		want, packed := snapshot(t, "tree"), "tree"
		if strings.Contains(flags, "archive") {
			packed = "archive"
		}
		for _, line := range []string{"compress -r --all --skip-existing tree " + flags, "decompress -r --skip-existing --out-dir back " + packed} {
			var runs []*process
			for range 3 {
				runs = append(runs, start(t, ".", strings.Fields(line)...))
			}
			for _, p := range runs {
				if err := p.Wait(); err != nil {
					t.Errorf("%s: %v: %s", line, err, &p.stderr)
				}
			}
		}
		sameTree(t, "back", want)
	}
}
