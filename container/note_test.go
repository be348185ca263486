package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
)

const someAttributes = `{"camera": "µ"}`

// noteOf gives frames an object, bytes and no note in turn.
func noteOf(number int) frame.Note {
	return []frame.Note{{Data: fmt.Appendf(nil, `{"n": %d}`, number), JSON: true}, {Data: []byte{0xFF, byte(number)}}, {}}[number%3]
}

func writeNoted(opt Options, attributes string, c capture, noteOf func(int) frame.Note) ([]byte, error) {
	parts := func(yield func(frame.Part, error) bool) {
		for i, f := range c {
			note := noteOf(i)
			note.Data = slices.Clone(note.Data)
			if !yield(frame.Part{Info: f.Info, Rows: bytes.NewReader(f.Pix), Note: note}, nil) {
				return
			}
			clear(note.Data) // The encoder must have made its own copy.
		}
	}
	var file bytes.Buffer
	sharedEncoder.Options = opt
	err := sharedEncoder.Encode(&file, Header{Attributes: attributes}, parts, func() Trailer { return Trailer{} })
	return file.Bytes(), err
}

func notedFile(t testing.TB, opt Options, c capture) []byte {
	file, err := writeNoted(opt, someAttributes, c, noteOf)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func notesOf(r *Reader) (notes []frame.Note, err error) {
	notes = make([]frame.Note, r.Len())
	for i := range notes {
		if notes[i], err = r.Note(i); err != nil {
			return nil, err
		}
	}
	return notes, nil
}

// expectNotes checks that file has the attributes, and the notes of the numbered frames.
func expectNotes(t *testing.T, file []byte, numbers ...int) {
	t.Helper()
	r := open(t, file)
	var want []frame.Note
	for _, number := range numbers {
		want = append(want, noteOf(number))
	}
	got, err := notesOf(r)
	if err != nil || !reflect.DeepEqual(got, want) || r.Header.Attributes != someAttributes {
		t.Fatalf("the attributes are %q, and the notes %v, %v; want %v", r.Header.Attributes, got, err, want)
	}
}

func recovered(file []byte) ([]byte, Recovery, error) {
	var saved bytes.Buffer
	report, err := Recover(&saved, bytes.NewReader(file), int64(len(file)), RecoverOptions{Threads: 1})
	return saved.Bytes(), report, err
}

func TestNotesComeBackAndAreReencoded(t *testing.T) {
	file := notedFile(t, Options{Threads: 3}, smallCapture(5))
	agree(t, file)
	expectNotes(t, file, 0, 1, 2, 3, 4)
	if !open(t, file).Uniform() {
		t.Error("notes make the frames look unlike")
	}
	if _, err := open(t, file).Note(5); err == nil {
		t.Error("a frame that does not exist has a note")
	}
	var again bytes.Buffer
	e := Encoder{Options: Options{Level: LevelBest}}
	if err := e.Reencode(&again, bytes.NewReader(file), int64(len(file))); err != nil {
		t.Fatal(err)
	}
	expectNotes(t, again.Bytes(), 0, 1, 2, 3, 4)
}

func TestBadNotesAndAttributesAreRefused(t *testing.T) {
	longest := `{"a":"` + strings.Repeat("x", frame.MaxNote-8) + `"}`
	for text, want := range map[string]string{
		longest: "", longest + " ": "the limit is 1 MiB", "[1]": "not a JSON object", `{"a":NaN}`: "invalid character 'N'",
		"{\"\xFF\":1}": "not UTF-8", " ": "not a JSON object", "{}{}": "not a JSON object",
	} {
		for _, attributes := range []string{"", text} {
			note := frame.Note{Data: []byte(text), JSON: true}
			if attributes != "" {
				note = frame.Note{}
			}
			file, err := writeNoted(Options{}, attributes, smallCapture(1), func(int) frame.Note { return note })
			if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
				t.Fatalf("%.20q: %v; want %q", text, err, want)
			}
			if err == nil {
				agree(t, file)
			}
		}
	}
}

func TestNotesOutlastTheWriter(t *testing.T) {
	file := notedFile(t, Options{}, smallCapture(4))
	r := open(t, file)
	for size := int64(0); size < int64(len(file)); size += 7 {
		var whole []int
		for i, records := range r.frames {
			if r.starts[records.end] <= size {
				whole = append(whole, i)
			}
		}
		saved, _, err := recovered(file[:size])
		if (err == nil) != (len(whole) > 0) {
			t.Fatalf("cut at %d: %v", size, err)
		}
		if err == nil {
			expectNotes(t, saved, whole...)
		}
	}
}

func TestAFlippedBitOfANoteOrTheAttributesIsMended(t *testing.T) {
	file := notedFile(t, Options{}, smallCapture(2))
	for at := range open(t, file).starts[1] {
		bad := slices.Clone(file)
		bad[at] ^= 1 << (at % 8)
		if _, err := sharedDecoder.DecodeFrames(nil, bad); !errors.Is(err, frame.ErrDamaged) {
			t.Fatalf("byte %d: decoding gives %v", at, err)
		}
		saved, report, err := recovered(bad)
		if err != nil || !bytes.Equal(saved, file) || len(report.Damage) == 0 {
			t.Fatalf("byte %d: %+v, %v", at, report, err)
		}
	}
}

func TestALostNoteCostsNoSamples(t *testing.T) {
	c := smallCapture(3)
	file := notedFile(t, Options{}, c)
	noteEnd := open(t, file).starts[1]
	// The first loses the note alone, and the second all that comes before it too.
	for _, from := range []int64{noteEnd - 8, 0} {
		bad := slices.Clone(file)
		clear(bad[from:noteEnd])
		saved, report, err := recovered(bad)
		if err != nil || !slices.ContainsFunc(report.Damage, func(d Damage) bool { return d.Frame == 0 && !d.Mendable }) {
			t.Fatalf("%+v, %v", report, err)
		}
		expectNotes(t, saved, 2, 1, 2) // Frame 2 has no note.
		frames, err := sharedDecoder.DecodeFrames(nil, saved)
		if err != nil || !samePixels(frames[0], c[0]) || !open(t, saved).Header.Lossy {
			t.Errorf("frame 0 is not saved, or the loss is not marked (%v)", err)
		}
		if from == 0 {
			continue
		}
		r := open(t, bad)
		if _, err := r.Note(0); !errors.Is(err, frame.ErrDamaged) {
			t.Errorf("the lost note gives %v", err)
		}
		if err := r.ReadRegion(frames[0], 0, 0, 0, 1); err != nil {
			t.Errorf("its frame gives %v", err)
		}
	}
}

func TestANoteStaysWithItsFrameWhenOthersAreDropped(t *testing.T) {
	file := notedFile(t, Options{}, smallCapture(5))
	r := open(t, file)
	end := r.starts[r.frames[1].end]
	clear(file[end-20 : end])
	saved, _, err := recovered(file)
	if err != nil {
		t.Fatal(err)
	}
	expectNotes(t, saved, 0, 2, 3, 4)
}

// FuzzNotes puts right checksums round any note and attributes.
func FuzzNotes(f *testing.F) {
	r := open(f, encode(f, Options{}, smallCapture(1)...))
	_, shape, _, _ := record.Read(r.from, r.starts[0], r.starts[1], new([]byte))
	_, head, body, _ := record.Read(r.from, r.starts[1], r.starts[2], new([]byte))
	tiles, _ := io.ReadAll(io.NewSectionReader(r.from, body.Offset, int64(body.Size)))
	f.Add([]byte("\x01{}"), someAttributes, false)
	f.Add([]byte("\x00a"), "", true)
	f.Add([]byte("\x02a"), "", false)
	f.Add([]byte("\x01["), "", false)
	f.Fuzz(func(t *testing.T, note []byte, attributes string, old bool) {
		h := record.VersionedHeader{Header: record.Header{Attributes: attributes}, Version: Version}
		if old {
			h.Version = 2
		}
		var w record.Writer
		if w.Start(record.ToMemory{}, nil, h) != nil {
			return
		}
		_ = w.Record(record.KindFrame, shape, checksum.Append(slices.Clone(note), note))
		_ = w.Record(record.KindBand, head, tiles)
		_ = w.Finish(record.Trailer{})
		agree(t, w.Pending)
	})
}
