package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

var errFull = errors.New("the disk is full")

// smallDisk fails once it has taken room bytes.
type smallDisk struct{ room int }

func (d *smallDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestWriteErrorsArePassedOn(t *testing.T) {
	files := specimens()
	for _, f := range []Format{PNM, PNG, TIFF, FITS} {
		files["large "+f.String()] = mustConvert(t, f, noise(seeded(1), gray(300, 300, frame.Uint16)))
	}
	for name, file := range files {
		p, back := roundTrip(t, file)
		for _, room := range []int{0, len(back) / 2, len(back) - 1} {
			if err := restoreTo(&smallDisk{room}, p.format, p.pieces, 3); !errors.Is(err, errFull) {
				t.Errorf("%s with room for %d of %d bytes: error %v", name, room, len(back), err)
			}
		}
	}
}

func TestMissingPartsAreNoticed(t *testing.T) {
	for name, file := range specimens() {
		p := mustParse(t, file)
		for i, lost := range p.pieces {
			short := slices.Clone(p.pieces)
			short[i].data = lost.data[:len(lost.data)-1]
			cases := [][]piece{slices.Delete(slices.Clone(p.pieces), i, i+1), short}
			if !lost.isFrame() && p.format != PNG && p.format != TIFF {
				continue // their other bytes are free-form
			}
			for _, pieces := range cases {
				if err := restoreTo(io.Discard, p.format, pieces, 3); !errors.Is(err, frame.ErrDamaged) {
					t.Errorf("%s without all of part %d: error %v", name, i, err)
				}
			}
		}
	}
}

func TestRestoreMakesNoHugeFile(t *testing.T) {
	record := func(kind byte, values ...uint64) []byte {
		var body []byte
		for _, v := range values {
			body = binary.AppendUvarint(body, v)
		}
		return append([]byte{kind, byte(len(body))}, body...)
	}
	const skip, free, end, page, blocks, far = 2, 3, 5, 6, 7, 1 << 40
	f := piece{gray(100, 100, frame.Uint8), make([]byte, 10000)}
	strip := record(page, 0, 100, 100, 1)
	for name, extra := range map[string][]byte{
		"a far strip": slices.Concat(record(skip, far+10000), record(end), strip, record(blocks, 1+2*far)),
		"much room":   slices.Concat(record(skip, 10000), record(free, far), record(end), strip, record(blocks, 1)),
		"huge tiles":  slices.Concat(record(skip, 1<<26), record(end), record(page, 4, 1<<13, 1<<13, 1), record(blocks, 1)),
	} {
		var out memFile
		if err := restoreTo(&out, TIFF, []piece{{data: extra}, f}, 100); !errors.Is(err, frame.ErrDamaged) || len(out.data) > 1<<20 {
			t.Errorf("%s: %d bytes written, error %v", name, len(out.data), err)
		}
	}
}

func TestRestoreToOpenFiles(t *testing.T) {
	file := onePage(noise(seeded(1), frame.Info{Width: 2000, Height: 1100, Channels: 2, Type: frame.Uint8}), storage{planar: true})
	p := mustParse(t, file)
	for _, c := range []struct {
		flag   int
		before string
	}{{0, ""}, {0, "before"}, {os.O_APPEND, ""}, {os.O_APPEND, "before"}} {
		path := writeTemp(t, t.TempDir(), "out", []byte(c.before))
		f, err := os.OpenFile(path, os.O_WRONLY|c.flag, 0)
		if err == nil && c.flag == 0 {
			_, err = f.Seek(0, io.SeekEnd)
		}
		if err != nil {
			t.Fatal(err)
		}
		err = errors.Join(restoreTo(f, TIFF, p.pieces, 64), f.Close())
		if got, _ := os.ReadFile(path); err != nil || !bytes.Equal(got, append([]byte(c.before), file...)) {
			t.Errorf("%+v: wrong bytes (error %v)", c, err)
		}
	}
}
