package batch

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestReadList(t *testing.T) {
	for list, want := range map[string][]string{
		"":                    nil,
		"a\r\n\n b c \n-":     {"a", " b c ", "-"},
		"a\nb\x00c\r\x00\x00": {"a\nb", "c\r"},
	} {
		if got, err := ReadList(strings.NewReader(list)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v", list, got, err)
		}
	}
	for _, list := range []string{strings.Repeat("a", maxPath+1), strings.Repeat("a\n", maxPath) + "b\x00c"} {
		if _, err := ReadList(strings.NewReader(list)); err == nil {
			t.Errorf("a bad list of %d bytes passes", len(list))
		}
	}
}

// Every path of any list stays inside the output directory.
func FuzzReadList(f *testing.F) {
	for _, seed := range []string{"a\r\nb/c\n", "../..\x00/a/../../b\x00", "\xff\xfe.\x00/\x00\n\x00", "/\n..a/b\na/../../../c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, list string) {
		paths, _ := readList(strings.NewReader(list), func(path string) bool { return len(path)%3 != 0 })
		for _, path := range paths {
			if path == "" || strings.Contains(path, "\x00") {
				t.Errorf("path %q", path)
			}
			if rel := below(path); filepath.IsAbs(rel) || slices.Contains(strings.Split(filepath.ToSlash(rel), "/"), "..") {
				t.Errorf("%q goes to %q", path, rel)
			}
		}
	})
}

func sized(sizes ...int64) (inputs []Input) {
	for _, size := range sizes {
		inputs = append(inputs, Input{Size: size})
	}
	return inputs
}

func TestEachKeepsWithinThreadsAndMemory(t *testing.T) {
	inputs := sized(slices.Repeat([]int64{0, 1 << 10, 1 << 20, 30 << 20, 1 << 20, 200 << 20, 9 << 30}, 20)...)
	for _, threads := range []int{1, 2, 8, 256} {
		var busy, memory atomic.Int64
		calls := make([]int, len(inputs))
		Each(inputs, threads, func(i, share int) {
			cost := memoryFor(weight(inputs[i]), share)
			if b, m := busy.Add(int64(share)), memory.Add(cost); share < 1 || b > int64(threads) || m > MemoryBudget {
				t.Errorf("a share of %d makes %d of %d threads and %d bytes", share, b, threads, m)
			}
			calls[i]++
			time.Sleep(50 * time.Microsecond)
			busy.Add(-int64(share))
			memory.Add(-cost)
		})
		if slices.Min(calls) != 1 || slices.Max(calls) != 1 {
			t.Errorf("calls: %v", calls)
		}
	}
}

func TestEachUsesAllThreads(t *testing.T) {
	const threads = 8
	for _, size := range []int64{1 << 30, Stream} {
		Each(sized(1000, size, 1000), threads, func(i, share int) {
			if i == 1 && share != threads {
				t.Errorf("a file of %d bytes gets %d threads", size, share)
			}
		})
	}
	var together sync.WaitGroup // hangs unless the first files overlap
	together.Add(threads)
	Each(sized(slices.Repeat([]int64{1 << 20}, 100)...), threads, func(i, share int) {
		if i < threads {
			together.Done()
			if together.Wait(); share != 1 {
				t.Errorf("one of many files gets %d threads", share)
			}
		}
	})
}

func TestChangedSourceIsNotRemoved(t *testing.T) {
	then := time.Now().Add(-time.Hour)
	write := func(path, data string, modified time.Time) error {
		return errors.Join(os.WriteFile(path, []byte(data), 0o666), os.Chtimes(path, modified, modified))
	}
	for name, change := range map[string]func(path string) error{
		"size": func(path string) error { return write(path, "longer", then) },
		"time": func(path string) error { return write(path, "new", then.Add(time.Minute)) },
		"identity": func(path string) error {
			return errors.Join(write(path+".new", "new", then), os.Rename(path+".new", path))
		},
	} {
		path := filepath.Join(t.TempDir(), "source")
		must(t, write(path, "old", then))
		source, err := Input{Path: path}.Open(nil)
		must(t, err)
		must(t, source.Unchanged())
		source.Close()
		must(t, change(path))
		err = source.Remove()
		if _, gone := os.Stat(path); !errors.Is(err, ErrChanged) || gone != nil {
			t.Errorf("another %s: %v, %v", name, err, gone)
		}
	}
}

func TestMeterAddsUpToTheSize(t *testing.T) {
	in := Input{Path: filepath.Join(t.TempDir(), "source"), Size: 1001}
	must(t, os.WriteFile(in.Path, make([]byte, in.Size), 0o666))
	var progress atomic.Int64
	meter := NewMeter(&progress, in, 2)
	source, err := in.Open(meter)
	must(t, err)
	defer source.Close()
	_, err = io.Copy(io.Discard, source.Reader())
	must(t, err)
	half := progress.Load()
	if meter.Finish(); half != 500 || progress.Load() != in.Size {
		t.Errorf("%d after one pass of two, and %d at the end", half, progress.Load())
	}
}
