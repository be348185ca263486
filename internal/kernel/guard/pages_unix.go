//go:build unix

package guard

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func allocate(t testing.TB, size int) []byte {
	margin := os.Getpagesize()
	all, err := unix.Mmap(-1, 0, margin+size+margin, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { unix.Munmap(all) })
	block := all[margin:][:size:size]
	if err := unix.Mprotect(block, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return block
}
