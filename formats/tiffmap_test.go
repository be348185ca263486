package formats

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Nearly every test of TIFF compares the map with the restorer. These are for what is
// special to the map.

func storeOfTIFF(t *testing.T, file []byte) *pieceStore {
	t.Helper()
	p, err := parseWith(bytes.NewReader(file), Options{Exact: true}, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	return &pieceStore{pieces: p.pieces}
}

func mapOfTIFF(t *testing.T, s *pieceStore) *sourcemap.Map {
	t.Helper()
	m, err := s.locate(TIFF)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestTIFFMapMakesLargeBlocksInPieces(t *testing.T) {
	t.Parallel()
	f := noise(seeded(1), gray(1500, 1100, frame.Uint16))
	for i, s := range []storage{
		{compression: withLZW, predictor: 2},
		{compression: withOldLZW, reversed: true},
		{compression: withPackBits, tileWidth: 1504, lines: 1104, junk: seeded(2)},
		{compression: withDeflate, predictor: 2, reversed: true},
		{compression: withDeflate, before: appending("surplus")},
		{compression: withDeflate, tileWidth: 1504, lines: 1104, before: dropping(5)},
		{compression: withDeflate, tileWidth: 1024, lines: 768, stale: true},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			file := onePage(f, s)
			store := storeOfTIFF(t, file)
			m := mapOfTIFF(t, store)
			if _, err := m.ReadAt(make([]byte, 100), 1000); err != nil || store.sampleRead.Load() > f.info.Bytes()*3/4 {
				t.Errorf("100 bytes took %d of samples (error %v)", store.sampleRead.Load(), err)
			}
			if err := compareRanges(m, file); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestTIFFMapReadsEachSampleOnceInOrder(t *testing.T) {
	f := noise(seeded(1), gray(1000, 100, frame.Uint8))
	for _, compression := range []int{0, withLZW} {
		file := onePage(f, storage{compression: compression, tileWidth: 16, lines: 16, stale: true})
		store := storeOfTIFF(t, file)
		got := make([]byte, len(file))
		if _, err := mapOfTIFF(t, store).ReadAt(got, 0); err != nil || !bytes.Equal(got, file) {
			t.Fatalf("other bytes (error %v)", err)
		}
		// A tile from which a chain of stale padding starts is read twice.
		if read := store.sampleRead.Load(); read > f.info.Bytes()*11/10 {
			t.Errorf("read %d bytes of a frame of %d", read, f.info.Bytes())
		}
	}
}

// Whichever part is lost, no byte is wrong, and most are still there.
func TestTIFFMapAroundALostPart(t *testing.T) {
	t.Parallel()
	b := newTIFF(false, false)
	for i, s := range []storage{
		{lines: 7},
		{tileWidth: 256, lines: 512, junk: seeded(1)},
		{tileWidth: 32, lines: 32, junk: seeded(2)},
		{tileWidth: 32, lines: 32, stale: true},
		{compression: withPackBits, tileWidth: 64, lines: 64, junk: seeded(3)},
	} {
		b.add(noise(seeded(4), gray(70_000, 1, frame.Uint8)).data)
		b.chain(b.blocks(noise(seeded(uint64(i)), gray(200, 200, frame.Uint8)), s))
	}
	store := storeOfTIFF(t, b.bytes)
	for lost := range store.pieces {
		store.lost = map[int]bool{lost: true}
		m := mapOfTIFF(t, store)
		const step = 500
		var sound int
		for at := 0; at+step <= len(b.bytes); at += step {
			got := make([]byte, step)
			_, err := m.ReadAt(got, int64(at))
			switch {
			case err == nil && bytes.Equal(got, b.bytes[at:at+step]):
				sound += step
			case !errors.Is(err, frame.ErrDamaged):
				t.Fatalf("without part %d, other bytes at %d (error %v)", lost, at, err)
			}
		}
		if sound < len(b.bytes)/2 {
			t.Errorf("without part %d, only %d of %d bytes are left", lost, sound, len(b.bytes))
		}
	}
}

func TestTIFFMapOpensWithoutBulkyParts(t *testing.T) {
	b := newTIFF(false, false)
	b.add(make([]byte, 100<<10))
	f := noise(seeded(1), gray(200, 200, frame.Uint8))
	b.chain(b.blocks(f, storage{tileWidth: 256, lines: 512, junk: seeded(2)}))
	b.chain(b.blocks(f, storage{compression: withDeflate, lines: 1}))
	store := storeOfTIFF(t, b.bytes)
	store.lost = map[int]bool{}
	for i, p := range store.pieces {
		if !p.isFrame() && len(p.data) > 4<<10 {
			store.lost[i] = true
		}
	}
	m := mapOfTIFF(t, store)
	if len(store.lost) != 3 || m.Lost != nil || store.sampleRead.Load() > 0 {
		t.Fatalf("opening read samples, or one of %d bulky parts (error %v)", len(store.lost), m.Lost)
	}
	store.lost = nil
	if err := compareRanges(m, b.bytes); err != nil {
		t.Error(err)
	}
}
