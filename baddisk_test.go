package rmimg_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

// failingDisk fails every read that touches the bytes from start up to end.
type failingDisk struct {
	file       []byte
	start, end int64
}

func (d *failingDisk) ReadAt(p []byte, offset int64) (int, error) {
	if offset < d.end && offset+int64(len(p)) > d.start {
		return 0, &fs.PathError{Op: "read", Path: "archive", Err: syscall.EIO}
	}
	return bytes.NewReader(d.file).ReadAt(p, offset)
}

// archivesForBadDisks returns a stack of frames, and a file that is kept as bytes.
func archivesForBadDisks(t *testing.T) map[string][]byte {
	noise := make([]byte, 1<<20)
	rand.NewChaCha8([32]byte{1}).Read(noise)
	dim := bytes.Clone(noise)
	for i := range dim {
		dim[i] &= 15
	}
	var stack, other bytes.Buffer
	raw := &rmimg.Info{Width: 512, Height: 512, Channels: 1, Type: frame.Uint8}
	if _, err := rmimg.Compress(&stack, bytes.NewReader(dim), rmimg.CompressOptions{Raw: raw}); err != nil {
		t.Fatal(err)
	}
	if _, err := rmimg.Compress(&other, bytes.NewReader(noise), rmimg.CompressOptions{All: true}); err != nil {
		t.Fatal(err)
	}
	return map[string][]byte{"stack": stack.Bytes(), "other": other.Bytes()}
}

func TestUnreadableSectorCostsNoMoreThanAZeroedOne(t *testing.T) {
	for name, file := range archivesForBadDisks(t) {
		size := int64(len(file))
		for _, start := range []int64{0, 4096, size / 2 &^ 511, (size - 1) &^ 511} {
			end := min(start+512, size)
			disk := &failingDisk{file, start, end}
			zeroed := bytes.Clone(file)
			clear(zeroed[start:end])

			want, err := rmimg.Verify(bytes.NewReader(zeroed), size, 2)
			if err != nil {
				t.Fatal(err)
			}
			got, err := rmimg.Verify(disk, size, 2)
			if err != nil || len(got) == 0 {
				t.Fatalf("%s at %d: %v, %v", name, start, got, err)
			}
			sector := fmt.Sprintf("the disk cannot read bytes %d to %d: %v", start, end-1, syscall.EIO)
			if !strings.HasSuffix(got[0].Error(), sector) || fmt.Sprint(got[1:]) != fmt.Sprint(want) {
				t.Errorf("%s at %d: Verify found %v, want the sector and %v", name, start, got, want)
			}

			var fromZeros, fromDisk bytes.Buffer
			opt := rmimg.RecoverOptions{Fill: true}
			wantSaved, wantErr := rmimg.Recover(&fromZeros, bytes.NewReader(zeroed), size, opt)
			saved, err := rmimg.Recover(&fromDisk, disk, size, opt)
			if err != wantErr || !slices.Equal(saved.Kept, wantSaved.Kept) || !bytes.Equal(fromDisk.Bytes(), fromZeros.Bytes()) {
				t.Errorf("%s at %d: Recover kept %v with %v, want %v with %v", name, start, saved.Kept, err, wantSaved.Kept, wantErr)
			}
			if name == "stack" && len(saved.Kept) != 4 {
				t.Errorf("a sector at %d left frames %v of 4", start, saved.Kept)
			}
		}
	}
}

func TestWhollyUnreadableFileIsNotCalledForeign(t *testing.T) {
	file := archivesForBadDisks(t)["stack"]
	size := int64(len(file))
	_, err := rmimg.Verify(&failingDisk{file, 0, size}, size, 1)
	if !errors.Is(err, syscall.EIO) || errors.Is(err, rmimg.ErrNotRmimg) {
		t.Errorf("got %v", err)
	}
}

// breakingWriter spoils the disk once Recover has begun to write.
type breakingWriter struct{ disk *failingDisk }

func (w breakingWriter) Write(p []byte) (int, error) {
	w.disk.start = int64(len(w.disk.file)) * 7 / 8
	w.disk.end = w.disk.start + 1
	return len(p), nil
}

func TestSectorThatFailsDuringRecoveryIsNotCopiedAsZeros(t *testing.T) {
	disk := &failingDisk{file: archivesForBadDisks(t)["stack"]}
	_, err := rmimg.Recover(breakingWriter{disk}, disk, int64(len(disk.file)), rmimg.RecoverOptions{Threads: 1})
	if !errors.Is(err, syscall.EIO) {
		t.Errorf("got %v", err)
	}
}
