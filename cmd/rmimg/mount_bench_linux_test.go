package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"syscall"
	"testing"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// idleFileSystem has one file under every name, and answers a read without touching its buffer.
type idleFileSystem struct {
	fuse.RawFileSystem
	size uint64
}

func (s idleFileSystem) attributes(id uint64) fuse.Attr {
	if id == fuse.FUSE_ROOT_ID {
		return fuse.Attr{Ino: id, Mode: syscall.S_IFDIR | 0o555}
	}
	return fuse.Attr{Ino: id, Mode: syscall.S_IFREG | 0o444, Size: s.size}
}

func (s idleFileSystem) Lookup(_ <-chan struct{}, _ *fuse.InHeader, _ string, out *fuse.EntryOut) fuse.Status {
	*out = fuse.EntryOut{NodeId: 2, EntryValid: 1, AttrValid: 1, Attr: s.attributes(2)}
	return fuse.OK
}

func (s idleFileSystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	*out = fuse.AttrOut{AttrValid: 1, Attr: s.attributes(in.NodeId)}
	return fuse.OK
}

func (s idleFileSystem) Read(_ <-chan struct{}, _ *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	return fuse.ReadResultData(buffer), fuse.OK
}

// stackArchive returns a .rmimg file of a TIFF of 512 MiB, and that TIFF's size.
func stackArchive(b *testing.B) (packed []byte, size int64) {
	dir := b.TempDir()
	frames := write(b, filepath.Join(dir, "frames.rmimg"), pack(b, pgm("stack", 2048, 2048, 64)))
	stack := filepath.Join(dir, "stack.tif")
	succeed(b, "decompress", frames, "-o", stack)
	info, err := os.Stat(stack)
	must(b, err)
	return succeed(b, "compress", "-c", stack), info.Size()
}

// readAll has another program read a file in order.
func readAll(b *testing.B, path string) {
	if out, err := exec.Command("dd", "if="+path, "of=/dev/null", "bs=1M").CombinedOutput(); err != nil {
		b.Errorf("%v: %s", err, out)
	}
}

// BenchmarkMountInOrder gives the speed of reading a TIFF through the mount, over that of
// a file system that does nothing. Each turn has new mounts, so the kernel has cached nothing.
func BenchmarkMountInOrder(b *testing.B) {
	packed, size := stackArchive(b)
	archive := write(b, filepath.Join(b.TempDir(), "stack.tif.rmimg"), packed)
	timed := func(path string) float64 {
		before := b.Elapsed()
		readAll(b, path)
		return (b.Elapsed() - before).Seconds()
	}
	var ours, idle float64
	for b.Loop() {
		m := mountArchive(b, archive)
		ours += timed(m.path("stack.tif"))
		m.stop(b, syscall.SIGTERM)

		options := &fuse.MountOptions{MaxWrite: 1 << 20, MaxBackground: 12, DirectMount: true}
		server, err := fuse.NewServer(idleFileSystem{fuse.NewDefaultRawFileSystem(), uint64(size)}, m.folder, options)
		must(b, err)
		go server.Serve()
		idle += timed(m.path("stack.tif"))
		must(b, server.Unmount())
	}
	megabytes := float64(size) * float64(b.N) / 1e6
	b.ReportMetric(megabytes/ours, "MB/s")
	b.ReportMetric(megabytes/idle, "idle-MB/s")
	b.ReportMetric(idle/ours, "x-idle")
}

// peakMegabytes returns the most memory that the command has had.
func (m *mounted) peakMegabytes(b *testing.B) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", m.Process.Pid))
	must(b, err)
	kibibytes, err := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
	must(b, err)
	return kibibytes * 1024 / 1e6
}

// BenchmarkMountMemory gives the peak after listing 100,000 files with their sizes, and again
// after 8 programs have then read a TIFF each at once. It fails at 300 MB.
func BenchmarkMountMemory(b *testing.B) {
	const files, readers = 100_000, 8
	archive := b.TempDir()
	source := pgm("small", 16, 16, 1)
	small := pack(b, source)
	for i := range files {
		write(b, filepath.Join(archive, fmt.Sprintf("frame-%06d.pgm.rmimg", i)), small)
	}
	packed, _ := stackArchive(b)
	stack := write(b, filepath.Join(b.TempDir(), "stack"), packed)
	must(b, os.Mkdir(filepath.Join(archive, "stacks"), 0o777))
	for i := range readers {
		must(b, os.Link(stack, filepath.Join(archive, "stacks", fmt.Sprint(i, ".rmimg"))))
	}
	for b.Loop() {
		m := mountArchive(b, archive)
		before := b.Elapsed()
		listed, err := exec.Command("find", m.folder, "-size", fmt.Sprint(len(source), "c"), "-printf", "x").Output()
		if err != nil || len(listed) != files {
			b.Fatalf("%d files have the source's size (%v)", len(listed), err)
		}
		b.ReportMetric((b.Elapsed() - before).Seconds(), "listing-s")
		b.ReportMetric(m.peakMegabytes(b), "listing-MB")
		var reading sync.WaitGroup
		for i := range readers {
			reading.Go(func() { readAll(b, m.path(fmt.Sprint("stacks/", i))) })
		}
		reading.Wait()
		peak := m.peakMegabytes(b)
		b.ReportMetric(peak, "reading-MB")
		if peak >= 300 {
			b.Errorf("the mount took %.0f MB", peak)
		}
		m.stop(b, syscall.SIGTERM)
	}
}
