package container

import (
	"bytes"
	"flag"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

// By default the fuzzer spends a minute on shortening each input that it keeps, and tries nothing new meanwhile.
func TestMain(m *testing.M) {
	if err := flag.Set("test.fuzzminimizetime", "20x"); err != nil {
		panic(err)
	}
	m.Run()
}

// agree reads a file in every way. None may panic, and all must concur.
func agree(t *testing.T, file []byte) {
	frames, decodeErr := sharedDecoder.DecodeFrames(nil, file)
	_, joinErr := join(bytes.NewReader(file), 1)
	damage, verifyErr := verify(file)
	if sound := decodeErr == nil; sound != (joinErr == nil) || sound != (verifyErr == nil && len(damage) == 0) {
		t.Fatalf("in memory: %v; streamed: %v; verified: %v, %v", decodeErr, joinErr, damage, verifyErr)
	}
	rescue(t, file, RecoverOptions{Threads: 1, Fill: true})
	r, err := Open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return
	}
	var all joiner
	err = r.Stream(Output{Sink: &all, Encoding: func(frame.Info) frame.Encoding { return frame.Encoding{} }}, Selection{End: r.Len()}, 1)
	tilesErr := r.Tiles(0, func(Tile) {})
	_, notesErr := notesOf(r)
	if decodeErr != nil {
		return
	}
	if notesErr != nil {
		t.Fatalf("the notes: %v", notesErr)
	}
	var want []byte
	for _, f := range frames {
		want = append(want, f.Pix...)
	}
	if err != nil || r.Len() > 0 && tilesErr != nil || !bytes.Equal(all.Bytes(), want) {
		t.Fatalf("through the index: %v, %v", err, tilesErr)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(smallCapture(2).file(f))
	f.Add(encode(f, Options{}))
	f.Add(stillFrames(3, 24, 16).stream(f, Options{Level: LevelBest}))
	f.Add(stillFrames(2, 64, 32).stream(f, Options{Level: LevelMax}))
	f.Add(notedFile(f, Options{}, smallCapture(3)))
	f.Fuzz(agree)
}

// FuzzRecords puts right checksums round whatever it is given, to get past them.
func FuzzRecords(f *testing.F) {
	for _, sensor := range []string{"depth", "bayer", "photograph", "photon-counting-32", "hot-pixels"} {
		r, w := open(f, encode(f, Options{}, testimages.Frame(sensor, 66, 9, 1))), new(decodeWorker)
		s, err := r.shape(0, new([]byte))
		if err != nil || r.fetch(w, 0, s, 0) != nil {
			f.Fatal("the seed does not open")
		}
		body := make([]byte, w.Body.Size)
		if err := record.ReadAt(r.from, body, w.Body.Offset); err != nil {
			f.Fatal(err)
		}
		extra := new(record.ExtraEncoder).Append(nil, footer)
		f.Add(extra, s.Append(nil), w.Head[:len(w.Head)-checksum.Size], body, false)
	}
	f.Fuzz(func(t *testing.T, extra, description, head, body []byte, cut bool) {
		var w record.Writer
		_ = w.Start(record.ToMemory{}, nil, record.VersionedHeader{Header: record.Header{Source: 1}, Version: Version})
		_ = w.Record(record.KindExtra, extra, nil)
		_ = w.Record(record.KindFrame, description, nil)
		if head = checksum.Append(slices.Clone(head), body); cut {
			_ = w.Record(record.KindCut, head, body)
		} else {
			_ = w.Record(record.KindBand, head, body)
		}
		_ = w.Finish(record.Trailer{})
		agree(t, w.Pending)
	})
}

// FuzzIndex gives a file any index under a right checksum, and zeroes some of its start so that the index is used.
func FuzzIndex(f *testing.F) {
	file := smallCapture(3).file(f)
	r := open(f, file)
	indexAt := r.starts[len(r.starts)-1]
	l, head, _, err := record.Read(r.from, indexAt, int64(len(file))-record.TailSize, new([]byte))
	if err != nil {
		f.Fatal(err)
	}
	x, _ := record.ParseIndex(head)
	for recordNumber := range uint64(3) {
		_, early, _, _ := record.Read(r.from, r.starts[recordNumber], r.starts[recordNumber+1], new([]byte))
		x.Early = record.AppendCopy(x.Early, recordNumber, early)
	}
	f.Add(x.Append(nil), uint16(0))
	f.Add(x.Append(nil), uint16(100))
	f.Fuzz(func(t *testing.T, head []byte, zeros uint16) {
		bad := record.AppendTail(record.Append(slices.Clone(file[:indexAt]), l, head), indexAt)
		clear(bad[:int64(zeros)%indexAt])
		agree(t, bad)
	})
}

func FuzzRoundTrip(f *testing.F) {
	f.Add(testimages.Frame("depth", 70, 9, 1).Pix, uint8(69), uint8(2), uint8(0))
	f.Fuzz(func(t *testing.T, pix []byte, width, kind, flags uint8) {
		f := frame.Frame{Info: frame.Info{Width: 1 + int(width), Channels: 1 + int(kind/11%6), Type: frame.Type(1 + kind%11)}}
		f.Pix = bytes.Repeat(pix, 1+int(flags>>4))
		f.BigEndian, f.FlipSign = flags&1 != 0, flags&2 != 0
		if f.Height = len(f.Pix) / f.RowBytes(); f.Height > 0 {
			roundTrip(t, Options{Threads: 1, Mosaic: Mosaic(flags >> 2 & 1), Predictor: Predictor(flags >> 3 & 1)}, f)
		}
	})
}
