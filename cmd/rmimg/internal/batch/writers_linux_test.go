package batch

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rmimg/rmimg/internal/frontend/fileid"
)

// The list from /proc stands in where no lease is given.
func TestProcShowsOnlyWriters(t *testing.T) {
	for flag, want := range map[int]bool{os.O_RDONLY: false, os.O_WRONLY: true, os.O_RDWR: true} {
		f, err := os.OpenFile(filepath.Join(t.TempDir(), "x"), flag|os.O_CREATE, 0o666)
		if err != nil {
			t.Fatal(err)
		}
		info, err := f.Stat()
		if err != nil {
			t.Fatal(err)
		}
		var list writerList
		id := fileid.Of(f.Name(), info)
		if got := list.has(id); got != want {
			t.Errorf("opened with flag %d: listed is %v", flag, got)
		}
		f.Close()
		if list.has(id) {
			t.Errorf("opened with flag %d: still listed once it is closed", flag)
		}
	}
}
