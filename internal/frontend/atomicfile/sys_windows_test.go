package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestCommitWaitsForAScanner(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f, err := new(Set).Create(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	scanner, err := os.Open(f.Name())
	if err != nil {
		t.Fatal(err)
	}
	time.AfterFunc(20*time.Millisecond, func() { scanner.Close() })
	if err := f.Commit(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(path); err != nil {
		t.Error(err)
	}
}
