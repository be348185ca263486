package container

import (
	"bytes"
	"encoding/binary"
	"io"
	"iter"
	"testing"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
)

func frameOf(kind frame.Type, width, height, channels int, sample func(x, y, c int) int64) frame.Frame {
	f := frame.Frame{Info: frame.Info{Width: width, Height: height, Channels: channels, Type: kind}}
	for i := range width * height * channels {
		v := sample(i/channels%width, i/channels/width, i%channels)
		f.Pix = append(f.Pix, binary.LittleEndian.AppendUint64(make([]byte, 0, 8), uint64(v))[:kind.Size()]...)
	}
	return f
}

// mapped returns a 16-bit gray frame's samples, changed, in another type.
func mapped(f frame.Frame, kind frame.Type, change func(int64) int64) frame.Frame {
	return frameOf(kind, f.Width, f.Height, 1, func(x, y, _ int) int64 {
		return change(int64(int16(binary.LittleEndian.Uint16(f.Row(y)[2*x:]))))
	})
}

func samePixels(a, b frame.Frame) bool {
	if a.Width != b.Width || a.Height != b.Height || a.Channels != b.Channels || a.Type != b.Type {
		return false
	}
	for y := range a.Height {
		if !bytes.Equal(a.Row(y), b.Row(y)) {
			return false
		}
	}
	return true
}

var (
	sharedEncoder Encoder
	sharedDecoder Decoder
)

func encode(t testing.TB, opt Options, frames ...frame.Frame) []byte {
	t.Helper()
	sharedEncoder.Options = opt
	file, err := sharedEncoder.Append(nil, frames...)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// roundTrip checks that every level writes the same file, and reads it back.
func roundTrip(t testing.TB, opt Options, f frame.Frame) (file []byte) {
	t.Helper()
	cpu.Each(func(level cpu.Level) {
		got := encode(t, opt, f)
		if level == cpu.Go {
			file = got
		} else if !bytes.Equal(got, file) {
			t.Fatalf("%v writes other bytes for %+v", level, f.Info)
		}
		back, err := sharedDecoder.DecodeFrames([]frame.Frame{{Info: f.Info, Pix: make([]byte, f.Bytes())}}, file)
		if err != nil || len(back) != 1 || !samePixels(back[0], f) {
			t.Fatalf("%v: %+v did not come back: %v", level, f.Info, err)
		}
	})
	return file
}

func open(t testing.TB, file []byte) *Reader {
	t.Helper()
	r, err := Open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// A capture is frames that each follow a short header, and then a footer.
type capture []frame.Frame

func headerOf(i int) []byte { return []byte{'h', byte('0' + i)} }

var footer = bytes.Repeat([]byte("the end. "), 40)

func (c capture) parts() iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		for i, f := range c {
			if !yield(frame.Part{Extra: headerOf(i)}, nil) || !yield(frame.Part{Info: f.Info, Rows: bytes.NewReader(f.Pix)}, nil) {
				return
			}
		}
		yield(frame.Part{Extra: footer}, nil)
	}
}

func (c capture) write(w io.Writer, threads int) error {
	e := Encoder{Options: Options{Threads: threads}}
	return e.Encode(w, Header{Source: 1, Name: "x"}, c.parts(), func() Trailer { return Trailer{99, true} })
}

func (c capture) file(t testing.TB) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := c.write(&file, 0); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// source returns what a joiner makes of the numbered frames.
func (c capture) source(numbers ...int) (s []byte) {
	for _, i := range numbers {
		s = append(append(s, headerOf(i)...), c[i].Pix...)
	}
	return s
}

// joiner is a sink that strings all parts together.
type joiner struct{ bytes.Buffer }

func (j *joiner) Extra(p []byte) error   { j.Write(p); return nil }
func (j *joiner) Frame(frame.Info) error { return nil }
func (j *joiner) Rows(p []byte) error    { j.Write(p); return nil }

func join(r io.Reader, threads int) ([]byte, error) {
	var j joiner
	sharedDecoder.Threads = threads
	err := sharedDecoder.Decode(r, func(Header) (Output, error) { return Output{Sink: &j}, nil })
	return j.Bytes(), err
}

// bit returns flag if set is true, and otherwise 0.
func bit(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}
