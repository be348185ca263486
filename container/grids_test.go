package container

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/testimages"
)

// fileOfExtras returns a file of the given heads of extras, whose index has passed through edit.
func fileOfExtras(t *testing.T, edit func(*record.Index), heads ...[]byte) []byte {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	var w record.Writer
	must(w.Start(record.ToMemory{}, nil, record.VersionedHeader{Version: Version}))
	for _, head := range heads {
		must(w.Record(record.KindExtra, head, nil))
	}
	indexAt := int64(len(w.Pending))
	must(w.Finish(record.Trailer{}))
	l, head, _, err := record.Read(bytes.NewReader(w.Pending), indexAt, int64(len(w.Pending))-record.TailSize, new([]byte))
	must(err)
	x, err := record.ParseIndex(head)
	must(err)
	edit(&x)
	return record.AppendTail(record.Append(slices.Clone(w.Pending[:indexAt]), l, x.Append(nil)), indexAt)
}

func TestAFlippedBitInGridsIsMended(t *testing.T) {
	head := new(record.ExtraEncoder).Append(nil, testimages.Frame("bayer", 512, 256, 1).Pix)
	if head[0] != record.ExtraGrids || len(head) <= record.MostToMend {
		t.Fatalf("a head of %d bytes in coding %d", len(head), head[0])
	}
	file := fileOfExtras(t, func(*record.Index) {}, head)
	for at := 30; at < len(head); at += 1 + at {
		bad := slices.Clone(file)
		bad[at] ^= 16
		if damage, err := verify(bad); err != nil || len(damage) != 1 || !damage[0].Mendable {
			t.Errorf("at %d: %v, %v", at, damage, err)
		}
	}
}

func TestTheSizesOfExtrasAreChecked(t *testing.T) {
	short := []byte{record.ExtraPlain, 1, 2}
	packed := new(record.ExtraEncoder).Append(nil, make([]byte, 60))
	for _, c := range []struct {
		list         []byte
		opens, sound bool
	}{
		{[]byte{2*2 + 1, 1, 60 * 2}, true, true},
		{[]byte{2*2 + 1, 1, 61 * 2}, true, false},
		{[]byte{2*2 + 1, 0, 60 * 2}, false, false},
		{[]byte{2*2 + 1}, false, false},
		{nil, false, false},
	} {
		file := fileOfExtras(t, func(x *record.Index) { x.ExtraSizes = c.list }, short, short, short, packed)
		if _, err := Open(bytes.NewReader(file), int64(len(file))); (err == nil) != c.opens {
			t.Errorf("%v: Open gives %v", c.list, err)
		}
		if damage, err := verify(file); err != nil || (len(damage) == 0) != c.sound {
			t.Errorf("%v: %v, %v", c.list, damage, err)
		}
	}
}
