package transfer

import (
	"bytes"
	"os"
	"syscall"
	"testing"
)

func roomTaken(t *testing.T, path string) int64 {
	var stat syscall.Stat_t
	must(t, syscall.Stat(path, &stat))
	return stat.Blocks * 512
}

func TestSparseFileComesBackSparse(t *testing.T) {
	const size = 8 << 20
	for _, header := range []string{"no image", "P5 4096 2047 255\n"} {
		source := sourceFile(t, []byte(header))
		f, err := os.OpenFile(source, os.O_WRONLY, 0)
		must(t, err)
		_, err = f.WriteAt(noise(100, 100), size/3)
		must(t, err)
		must(t, f.Truncate(size))
		must(t, f.Close())
		room := roomTaken(t, source)
		if room > size/2 {
			t.Skip("the file system has no holes")
		}
		packed := do(t, Run{Direction: Compress{All: true}}, source)
		must(t, packed.Err)
		restored := do(t, Run{Direction: Decompress{}, Output: source + ".out", Verify: true}, packed.Output)
		must(t, restored.Err)
		want, _ := os.ReadFile(source)
		got, _ := os.ReadFile(restored.Output)
		if taken := roomTaken(t, restored.Output); !bytes.Equal(got, want) || taken > room+64<<10 {
			t.Errorf("%q: %d bytes take %d, where %d took %d", header, len(got), taken, len(want), room)
		}
	}
}
