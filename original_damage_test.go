package rmimg_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
)

// lostBytes reads a source in small steps, and returns how many bytes are in those that
// fail. All others must be right.
func lostBytes(t *testing.T, o *rmimg.Original, want []byte, step int) (lost int) {
	t.Helper()
	got := make([]byte, step)
	for at := 0; at < len(want); at += step {
		wanted := want[at:min(at+step, len(want))]
		n, err := o.ReadAt(got[:len(wanted)], int64(at))
		if !bytes.Equal(got[:n], wanted[:n]) || err != nil && !errors.Is(err, rmimg.ErrDamaged) {
			t.Fatalf("at %d: other bytes, or the error %v", at, err)
		}
		lost += len(wanted) - n
	}
	return lost
}

func TestADamagedTileCostsOnlyItsBytes(t *testing.T) {
	frames := stillFrames(4, 512, 256)
	raw := samples(frames...)
	for _, keyframes := range []int{1, 2} {
		packed := compress(t, raw, rmimg.CompressOptions{Raw: &frames[0].Info, Options: rmimg.Options{Keyframes: keyframes}})
		// A checksum covers at most a few tiles, and each tile has 8 KiB of samples.
		lost := lostBytes(t, openOriginal(t, flipped(packed, len(packed)/8)), raw, 128)
		if lost == 0 || lost > keyframes*4*8192 {
			t.Errorf("a key frame every %d: %d bytes are lost", keyframes, lost)
		}
	}
}

func TestADamagedFrameDescriptionCostsNothing(t *testing.T) {
	frames := stillFrames(3, 100, 70)
	raw := samples(frames...)
	packed := compress(t, raw, rmimg.CompressOptions{Raw: &frames[0].Info})
	second := bytes.Index(packed, []byte{0xB7, 0x52, 'F', 1})
	clear(packed[second:][:20])
	checkOriginal(t, packed, raw)
}

func TestADamagedPieceCostsOnlyItsBytes(t *testing.T) {
	data := make([]byte, 1_000_000)
	rand.NewChaCha8([32]byte{}).Read(data)
	packed := compress(t, data, rmimg.CompressOptions{All: true})
	checkOriginal(t, packed, data)
	if lost := lostBytes(t, openOriginal(t, flipped(packed, 300_000)), data, 4096); lost != 256<<10 {
		t.Errorf("%d bytes are lost", lost)
	}
}

func TestNoDamageChangesTheOriginal(t *testing.T) {
	for _, s := range smallSources(t) {
		packed := s.packed(t)
		for at := range packed {
			if o, err := rmimg.OpenOriginal(bytes.NewReader(flipped(packed, at)), int64(len(packed))); err == nil {
				if o.Size() != int64(len(s.data)) {
					t.Fatalf("%s, byte %d: the size is %d", s.name, at, o.Size())
				}
				lostBytes(t, o, s.data, 1000)
				o.Close()
			}
		}
	}
}

// The sources are long enough to be read ahead, and end inside a row of a chained frame.
func TestOriginalOfLongStacks(t *testing.T) {
	frames := stillFrames(9, 1000, 600)
	raw := samples(frames...)
	raw = raw[:len(raw)-100_001]
	for _, keyframes := range []int{1, 4} {
		packed := compress(t, raw, rmimg.CompressOptions{Raw: &frames[0].Info, Options: rmimg.Options{Keyframes: keyframes}})
		checkOriginal(t, packed, raw)
		damaged := openOriginal(t, flipped(packed, len(packed)*3/4))
		if lost := lostBytes(t, damaged, raw, 100_000); lost == 0 || lost > 1<<20 {
			t.Errorf("%d bytes are lost", lost)
		}
		got := make([]byte, len(raw))
		n, err := damaged.ReadAt(got, 0)
		if !errors.Is(err, rmimg.ErrDamaged) || n < len(raw)/2 || !bytes.Equal(got[:n], raw[:n]) {
			t.Errorf("one read of all gives %d bytes, and %v", n, err)
		}
	}
}

func TestOneFrameOfTheOriginalReadsLittleElse(t *testing.T) {
	frames := stillFrames(16, 1024, 512)
	for _, kind := range stackKinds[1:3] {
		packed, size := kind.file(t, frames)
		if share := shareForOneFrame(t, packed, size, frames[0].Bytes()); share > 2.5*100/16 {
			t.Errorf("%s: one frame of 16 reads %.1f%%", kind.name, share)
		}
	}
}

// FuzzOriginal holds OpenOriginal to what Decompress writes.
func FuzzOriginal(f *testing.F) {
	paths, err := filepath.Glob("internal/frozen/testdata/v*/*.rmimg")
	must(f, err)
	for _, path := range paths {
		if data := readFile(f, path); len(data) < 4000 {
			f.Add(data)
		}
	}
	for _, s := range smallSources(f) {
		f.Add(s.packed(f))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		data = withSoundHeads(data)
		var want cappedBuffer
		restoring := false
		plan := func(restores bool) error {
			restoring = restores
			return nil
		}
		wantErr := rmimg.Decompress(&want, bytes.NewReader(data), rmimg.DecompressOptions{Threads: 1, Plan: plan})
		if errors.Is(wantErr, errDevice) {
			return
		}
		o, err := rmimg.OpenOriginal(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		defer o.Close()
		got := make([]byte, min(o.Size(), 1<<20))
		n, _ := o.ReadAt(got, 0)
		// Decompress does not hold a source to the size that the index records.
		n = min(n, len(want.data))
		if wantErr == nil && restoring && !slices.Equal(got[:n], want.data[:n]) {
			t.Fatal("OpenOriginal and Decompress give other bytes")
		}
	})
}
