package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

// mounted is the command, serving a folder.
type mounted struct {
	*exec.Cmd
	folder string
	stderr bytes.Buffer
	ended  chan struct{}
}

// mountArchive mounts on a new folder, and skips the test where FUSE is missing.
func mountArchive(t testing.TB, archive string, flags ...string) *mounted {
	t.Helper()
	if reason := whyNoFUSE(); reason != "" {
		t.Skip(reason)
	}
	m := &mounted{folder: t.TempDir(), ended: make(chan struct{})}
	m.Cmd = exec.Command("rmimg", append([]string{"mount", "-q", archive, m.folder}, flags...)...)
	m.Stderr = &m.stderr
	must(t, m.Start())
	go func() {
		m.Wait()
		close(m.ended)
	}()
	t.Cleanup(func() { m.stop(t, syscall.SIGTERM) })
	for !isMounted(m.folder) {
		select {
		case <-m.ended:
			t.Fatalf("%v: %s", m.ProcessState, &m.stderr)
		case <-time.After(2 * time.Millisecond):
		}
	}
	return m
}

// stop checks that a signal ends the command well and frees the folder. It returns the messages.
func (m *mounted) stop(t testing.TB, s syscall.Signal) string {
	t.Helper()
	m.Process.Signal(s)
	<-m.ended
	if !m.ProcessState.Success() || isMounted(m.folder) {
		t.Errorf("after %v: %v, still mounted: %v: %s", s, m.ProcessState, isMounted(m.folder), &m.stderr)
	}
	return m.stderr.String()
}

func (m *mounted) path(name string) string { return filepath.Join(m.folder, name) }

func (m *mounted) holds(t *testing.T, name string, want []byte) {
	t.Helper()
	if got, err := os.ReadFile(m.path(name)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s: %d bytes that are not the %d wanted (%v)", name, len(got), len(want), err)
	}
}

// pack returns a .rmimg file of a source.
func pack(t testing.TB, source []byte) []byte {
	return succeed(t, "compress", "--all", "-c", write(t, filepath.Join(t.TempDir(), "source"), source))
}

func convert(t *testing.T, source []byte, format string) []byte {
	return succeed(t, "decompress", "-c", "--format", format, write(t, filepath.Join(t.TempDir(), "x.rmimg"), pack(t, source)))
}

// mountTree archives a tree and mounts the archive.
func mountTree(t *testing.T, tree string) *mounted {
	archive := t.TempDir()
	succeed(t, "compress", "-r", "--all", tree, "--out-dir", archive)
	return mountArchive(t, archive)
}

// describeTree returns a line for each file, with all that a mount must keep of it.
func describeTree(t *testing.T, root string) (lines []string) {
	must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err != nil || path == root {
			return err
		}
		line := fmt.Sprint(strings.TrimPrefix(path, root), " ", info.Mode())
		if info.Mode().IsRegular() {
			line += fmt.Sprint(" ", info.Size(), " ", info.ModTime().UnixNano())
		}
		text, _ := os.Readlink(path)
		lines = append(lines, line+" "+text)
		return nil
	}))
	return lines
}

func TestMountShowsTheTree(t *testing.T) {
	tree := t.TempDir()
	stack := pgm("stack", 300, 200, 9)
	files := map[string][]byte{
		"stack.pgm": stack, "stack.pgm.rmimg": pack(t, stack), "empty": nil, "a/b/notes, \xff.txt": []byte("Clear sky.\n"),
	}
	for _, format := range []string{"tiff", "fits", "npy", "mrc"} {
		files["a/stack."+format] = convert(t, stack, format)
	}
	files["a/one.png"] = convert(t, pgm("one", 90, 70, 1), "png")
	for i := range 300 { // more than one answer to the kernel holds
		files[fmt.Sprintf("many/%0100d", i)] = []byte{byte(i)}
	}
	for name, data := range files {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(tree, name)), 0o750))
		write(t, filepath.Join(tree, name), data)
	}
	must(t, os.Chmod(filepath.Join(tree, "stack.pgm"), 0o540))
	must(t, os.Chtimes(filepath.Join(tree, "stack.pgm"), time.Time{}, time.Unix(1e9, 123456789)))
	must(t, os.Symlink("../stack.pgm", filepath.Join(tree, "a", "latest")))
	must(t, os.Symlink("a", filepath.Join(tree, "folder.rmimg")))
	m := mountTree(t, tree)

	if got, want := describeTree(t, m.folder), describeTree(t, tree); !slices.Equal(got, want) {
		t.Errorf("the mount has\n%q, want\n%q", got, want)
	}
	t.Run("diff", func(t *testing.T) { output(t, tree, "diff", "-r", ".", m.folder) })
	t.Run("memory mapping", func(t *testing.T) {
		f, err := os.Open(mountTree(t, tree).path("a/latest"))
		must(t, err)
		defer f.Close()
		mapped, err := syscall.Mmap(int(f.Fd()), 0, len(stack), syscall.PROT_READ, syscall.MAP_SHARED)
		must(t, err)
		defer syscall.Munmap(mapped)
		if !bytes.Equal(mapped, stack) {
			t.Error("the bytes differ")
		}
	})
	for _, err := range []error{
		os.WriteFile(m.path("empty"), nil, 0o666), os.Mkdir(m.path("new"), 0o777), os.Remove(m.path("empty")), os.Chmod(m.path("a"), 0o777),
	} {
		if !errors.Is(err, syscall.EROFS) {
			t.Errorf("a change gave %v", err)
		}
	}
	if messages := m.stop(t, syscall.SIGTERM); messages != "" {
		t.Error(messages)
	}
}

// output runs a program in a folder, and skips the test if it is not installed.
func output(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skipf("%s is not installed", program)
	}
	command := exec.Command(program, args...)
	command.Dir = dir
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s in %s: %v: %s%s", program, dir, err, out, &stderr)
	}
	return string(out)
}

const imageJMacro = `open(getArgument());
for (i = 1; i <= nSlices; i++) {
	setSlice(i);
	getRawStatistics(count, mean, least, most, deviation);
	print("slice", i, count, mean, least, most, deviation);
}`

func TestMountServesOtherPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("they are slow to start")
	}
	// same checks that a program prints the same in a tree and in its mount, and that it says something.
	same := func(t *testing.T, tree, telling, program string, args ...string) {
		want := output(t, tree, program, args...)
		if got := output(t, mountTree(t, tree).folder, program, args...); got != want || !strings.Contains(got, telling) {
			t.Errorf("through the mount:\n%.2000s\non the source:\n%.2000s", got, want)
		}
	}
	stack := pgm("stack", 300, 200, 5)
	tree := t.TempDir()
	write(t, filepath.Join(tree, "stack.tif"), convert(t, stack, "tiff"))
	t.Run("gdalinfo", func(t *testing.T) { same(t, tree, "Checksum=", "gdalinfo", "-checksum", "stack.tif") })
	t.Run("h5dump", func(t *testing.T) {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "samples"), convert(t, stack, "raw"))
		write(t, filepath.Join(dir, "layout"), []byte("PATH frames\nINPUT-CLASS UIN\nINPUT-SIZE 16\nRANK 3\n"+
			"DIMENSION-SIZES 5 200 300\nOUTPUT-CLASS UIN\nOUTPUT-SIZE 16\n"))
		output(t, dir, "h5import", "samples", "-c", "layout", "-o", "stack.h5")
		same(t, dir, "(4,199,", "h5dump", "stack.h5")
	})
	t.Run("ImageJ", func(t *testing.T) {
		const jar = "/usr/share/java/ij.jar"
		if _, err := os.Stat(jar); err != nil {
			t.Skip("Debian's imagej is not installed")
		}
		home := t.TempDir()
		macro := write(t, filepath.Join(home, "slices.ijm"), []byte(imageJMacro))
		// ImageJ needs a display even in batch mode, so it gets one that shows nothing.
		same(t, tree, "slice 5 60000", "xvfb-run", "-a", "timeout", "120", "java", "-Duser.home="+home, "-jar", jar, "-batch", macro, "./stack.tif")
	})
}

func TestMountNames(t *testing.T) {
	source := pgm("source", 40, 30, 2)
	packed := pack(t, source)
	frames, err := new(rmimg.Encoder).Append(nil, rmimg.Frame{Info: rmimg.Info{Width: 2, Height: 2, Channels: 1, Type: frame.Uint8}, Pix: make([]byte, 4)})
	must(t, err)
	png := write(t, filepath.Join(t.TempDir(), "x.png"), convert(t, pgm("png", 90, 70, 1), "png"))
	recoded := succeed(t, "compress", "--same-samples", "-c", png)
	text := []byte("This is no archive, whatever its name may say.\n")
	archive := t.TempDir()
	for name, data := range map[string][]byte{
		"both": text, "both.rmimg": packed, "LOUD.RMIMG": packed, "plain": text, "unnamed": packed, ".rmimg": packed, "..rmimg": packed,
		"false.rmimg": text, "frames.rmimg": frames, "folder.rmimg": packed, "recoded.png.rmimg": recoded,
	} {
		write(t, filepath.Join(archive, name), data)
	}
	must(t, os.Mkdir(filepath.Join(archive, "folder"), 0o777))
	must(t, syscall.Mkfifo(filepath.Join(archive, "pipe.rmimg"), 0o666))
	m := mountArchive(t, archive)
	want := map[string][]byte{
		"both": source, "LOUD": source, "plain": text, "unnamed": packed, ".rmimg": packed, "..rmimg": packed,
		"false.rmimg": text, "frames.rmimg": frames, "folder.rmimg": packed,
		"recoded.png": succeed(t, "decompress", "-c", filepath.Join(archive, "recoded.png.rmimg")),
	}
	for name, data := range want {
		m.holds(t, name, data)
	}
	if listed := names(m.folder); len(listed) != len(want)+1 || !slices.Contains(listed, "folder") {
		t.Errorf("the mount lists %q", listed)
	}
	for _, name := range []string{"both.rmimg", "false", "frames", "pipe", "pipe.rmimg"} {
		if _, err := os.Lstat(m.path(name)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: %v", name, err)
		}
	}

	one := mountArchive(t, filepath.Join(archive, "both.rmimg"))
	one.holds(t, "both", source)
	if _, err := os.Lstat(one.path("plain")); err == nil || len(names(one.folder)) != 1 {
		t.Errorf("the mount of one archive shows more: %q", names(one.folder))
	}
}

func TestMountRefuses(t *testing.T) {
	archive := t.TempDir()
	inside := filepath.Join(archive, "view")
	must(t, os.Mkdir(inside, 0o777))
	text := write(t, filepath.Join(archive, "text.rmimg"), []byte("This is no archive, whatever its name may say.\n"))
	for _, c := range []struct{ archive, folder, want string }{
		{archive, inside, "view: is inside the archive"},
		{archive, text, "text.rmimg: not a directory"},
		{archive, inside + "2", "view2: no such file"},
		{text, inside, "text.rmimg: " + rmimg.ErrNotRmimg.Error()},
		{os.DevNull, inside, "neither a folder nor"},
	} {
		if code, stderr := invoke(t, io.Discard, "mount", c.archive, c.folder); code != exitFailure || !strings.Contains(stderr, c.want) {
			t.Errorf("%v: exit code %d: %s", c, code, stderr)
		}
	}
	if code, _ := invoke(t, io.Discard, "mount", archive); code != exitUsage {
		t.Errorf("without a folder: exit code %d", code)
	}
}

func TestMountDamage(t *testing.T) {
	source := pgm("damage", 512, 512, 12)
	packed := pack(t, source)
	archive := t.TempDir()
	write(t, filepath.Join(archive, "cut.pgm.rmimg"), packed[:len(packed)/2])
	packed[len(packed)*11/24] ^= 0x30
	write(t, filepath.Join(archive, "flipped.pgm.rmimg"), packed)
	m := mountArchive(t, archive)
	for _, name := range []string{"cut.pgm", "flipped.pgm", "cut.pgm", "flipped.pgm"} {
		if _, err := os.ReadFile(m.path(name)); !errors.Is(err, syscall.EIO) {
			t.Errorf("%s: %v", name, err)
		}
	}
	f, err := os.Open(m.path("flipped.pgm"))
	must(t, err)
	defer f.Close()
	lost := 0
	piece := make([]byte, len(source)/12/4)
	for offset := 0; offset+len(piece) <= len(source); offset += len(piece) {
		if _, err := f.ReadAt(piece, int64(offset)); errors.Is(err, syscall.EIO) {
			lost += len(piece)
		} else if err != nil || !bytes.Equal(piece, source[offset:][:len(piece)]) {
			t.Fatalf("wrong bytes at %d (%v)", offset, err)
		}
	}
	if lost == 0 || lost > len(source)/6 {
		t.Errorf("%d of %d bytes are lost", lost, len(source))
	}
	lines := strings.Split(m.stop(t, syscall.SIGTERM), "\n")
	if len(lines) != 3 || !strings.Contains(lines[0], "cut.pgm.rmimg: ") || !strings.Contains(lines[1], "flipped.pgm.rmimg: ") {
		t.Errorf("the messages are %q", lines)
	}
}

func TestMountEndsWhileBusy(t *testing.T) {
	archive := t.TempDir()
	write(t, filepath.Join(archive, "x.rmimg"), pack(t, pgm("x", 64, 64, 1)))
	for _, s := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		if signal.Ignored(s) {
			continue
		}
		m := mountArchive(t, archive)
		f, err := os.Open(m.path("x"))
		must(t, err)
		m.stop(t, s)
		f.Close()
	}
}

func TestMountFollowsNoLinkAndMixesNoVersions(t *testing.T) {
	outside := t.TempDir()
	archive := t.TempDir()
	first, second := pgm("first", 64, 64, 1), pgm("second", 64, 64, 2)
	write(t, filepath.Join(outside, "secret.rmimg"), pack(t, first))
	must(t, os.Mkdir(filepath.Join(archive, "folder"), 0o777))
	write(t, filepath.Join(archive, "swapped.rmimg"), pack(t, second))
	write(t, filepath.Join(archive, "renewed.rmimg"), pack(t, first))
	m := mountArchive(t, archive)
	folder, err := os.OpenRoot(m.path("folder"))
	must(t, err)
	defer folder.Close()
	_, err = os.Stat(m.path("swapped"))
	must(t, err)
	older, err := os.Open(m.path("renewed"))
	must(t, err)
	defer older.Close()

	for name, target := range map[string]string{"folder": outside, "swapped.rmimg": filepath.Join(outside, "secret.rmimg")} {
		must(t, os.Remove(filepath.Join(archive, name)))
		must(t, os.Symlink(target, filepath.Join(archive, name)))
	}
	if _, err := folder.ReadFile("secret"); err == nil {
		t.Error("a link in a folder's place was followed")
	}
	if _, err := os.ReadFile(m.path("swapped")); err == nil {
		t.Error("a link in an archive's place was followed")
	}
	if text, err := os.Readlink(m.path("swapped.rmimg")); !strings.HasPrefix(text, outside) {
		t.Errorf("the link reads %q (%v)", text, err)
	}

	must(t, os.Rename(write(t, filepath.Join(archive, "new"), pack(t, second)), filepath.Join(archive, "renewed.rmimg")))
	await(t, "the new archive", func() bool {
		got, _ := os.ReadFile(m.path("renewed"))
		return bytes.Equal(got, second)
	})
	if got, err := io.ReadAll(older); err != nil || !bytes.Equal(got, first) {
		t.Errorf("the file that was open has changed (%v)", err)
	}
}

// aclWithoutGroup is an access control list by which user 1 may read, and the file's group may not.
// The permission bits then seem to let the group read.
func aclWithoutGroup() []byte {
	const owner, user, group, mask, others = 1, 2, 4, 16, 32
	list := binary.LittleEndian.AppendUint32(nil, 2)
	for _, e := range [][2]uint16{{owner, 6}, {user, 4}, {group, 0}, {mask, 4}, {others, 0}} {
		list = binary.LittleEndian.AppendUint16(list, e[0])
		list = binary.LittleEndian.AppendUint16(list, e[1])
		list = binary.LittleEndian.AppendUint32(list, 1)
	}
	return list
}

func TestMountLetsInOthersOnlyWhenTold(t *testing.T) {
	const nobody = 65534
	reads := func(path string) bool {
		cat := exec.Command("cat", path)
		cat.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		return cat.Run() == nil
	}
	archive := t.TempDir()
	must(t, os.Chmod(archive, 0o755))
	must(t, os.Chmod(filepath.Dir(archive), 0o755))
	for name, mode := range map[string]fs.FileMode{"public": 0o644, "private": 0o600, "listed": 0o600} {
		must(t, os.Chmod(write(t, filepath.Join(archive, name+".rmimg"), pack(t, []byte(name))), mode))
	}
	if !reads(filepath.Join(archive, "public.rmimg")) {
		t.Skip("only root can act as another user")
	}
	listed := filepath.Join(archive, "listed.rmimg")
	must(t, os.Chown(listed, 0, nobody))
	if err := syscall.Setxattr(listed, "system.posix_acl_access", aclWithoutGroup(), 0); err != nil {
		t.Log("access control lists are not tested:", err)
	}
	if reads(mountArchive(t, archive).path("public")) {
		t.Error("another user was let in")
	}
	m := mountArchive(t, archive, "--allow-other")
	for name, want := range map[string]bool{"public": true, "private": false, "listed": false} {
		m.holds(t, name, []byte(name))
		if reads(m.path(name)) != want {
			t.Errorf("another user reads %s: %v", name, !want)
		}
	}
}
