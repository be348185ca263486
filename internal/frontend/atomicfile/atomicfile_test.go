package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unicode/utf8"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRenameNew(t *testing.T) {
	for name, rename := range map[string]func(from, to string) error{"renameNew": renameNew, "linkNew": linkNew} {
		dir := t.TempDir()
		from, taken, free := filepath.Join(dir, "from"), filepath.Join(dir, "taken"), filepath.Join(dir, "free")
		must(t, os.WriteFile(from, []byte("new"), 0o666))
		must(t, os.WriteFile(taken, []byte("old"), 0o666))
		err := rename(from, taken)
		if data, _ := os.ReadFile(taken); !errors.Is(err, fs.ErrExist) || string(data) != "old" {
			t.Errorf("%s to a name that is taken: %v, and it holds %q", name, err, data)
		}
		must(t, rename(from, free))
		entries, _ := os.ReadDir(dir)
		if data, _ := os.ReadFile(free); string(data) != "new" || len(entries) != 2 {
			t.Errorf("%s gave %q, and left %v", name, data, entries)
		}
	}
}

func TestFileIsHiddenAndPrivateUntilCommit(t *testing.T) {
	dir := t.TempDir()
	source, path := filepath.Join(dir, "source"), filepath.Join(dir, "out")
	must(t, os.WriteFile(source, nil, 0o644))
	like, err := os.Stat(source)
	must(t, err)
	f, err := new(Set).Create(path, Options{Like: like})
	must(t, err)
	info, err := f.Stat()
	must(t, err)
	if _, err := os.Lstat(path); err == nil || !IsTemp(f.Name()) || runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0 {
		t.Errorf("written as %s, %v", f.Name(), info.Mode())
	}
	must(t, f.Commit())
	f.Abort()
	info, err = os.Stat(path)
	must(t, err)
	if info.Mode() != like.Mode() || !info.ModTime().Equal(like.ModTime()) {
		t.Errorf("got %v %v, want %v %v", info.Mode(), info.ModTime(), like.Mode(), like.ModTime())
	}
}

func TestFailedCloseCommitsNothing(t *testing.T) {
	dir := t.TempDir()
	f, err := new(Set).Create(filepath.Join(dir, "out"), Options{})
	must(t, err)
	must(t, f.Close())
	err = f.Commit()
	f.Abort()
	if entries, _ := os.ReadDir(dir); err == nil || len(entries) != 0 {
		t.Errorf("%v, and left %v", err, entries)
	}
}

func TestPartialNameFits(t *testing.T) {
	name := partialName(strings.Repeat("é", 127), 12)
	if len(name) > maxName || !utf8.ValidString(name) || !strings.HasSuffix(name, "é.12.partial") {
		t.Errorf("%d bytes: %q", len(name), name)
	}
}
