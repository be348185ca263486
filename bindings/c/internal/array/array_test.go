package array

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/inplace"
	"github.com/rmimg/rmimg/internal/npyhead"
	"github.com/rmimg/rmimg/testimages"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func form(name string, shape ...int64) Form { return Form{must(ParseType(name)), shape} }

func allocate(f Form, strides []int64) Array {
	return must(New(f, strides, func(_, size int) ([]byte, error) { return make([]byte, size), nil }))
}

// scattered allocates an array in C order, or with its axes padded, reversed and reordered.
func scattered(r *rand.Rand, f Form) Array {
	order, wild := r.Perm(len(f.Shape)), r.IntN(3)
	if wild < 2 {
		slices.Sort(order)
	}
	strides, step := make([]int64, len(f.Shape)), int64(f.Type.Size())
	for _, axis := range slices.Backward(order) {
		if wild > 0 && r.IntN(3) == 0 {
			step += r.Int64N(5)
		}
		if strides[axis] = step; wild > 0 && r.IntN(5) == 0 {
			strides[axis] = -step
		}
		step *= max(1, f.Shape[axis])
	}
	return allocate(f, strides)
}

// each visits the elements of a box of a, in C order.
func each(a Array, start, shape []int64, visit func([]byte)) {
	for number := range product(shape) {
		at := a.Origin
		for i, n := range slices.Backward(shape) {
			at, number = at+(start[i]+number%n)*a.Strides[i], number/n
		}
		visit(a.Memory[at:][:a.Type.Size()])
	}
}

func boxOf(a Array, start, shape []int64) (all []byte) {
	each(a, start, shape, func(e []byte) { all = append(all, e...) })
	return all
}

func contents(a Array) []byte { return boxOf(a, make([]int64, len(a.Shape)), a.Shape) }

func encoded(t testing.TB, a Array, opt Options) []byte {
	t.Helper()
	file := make([]byte, must(Bound(a.Form, opt)))
	n, err := Encode(file, a, opt)
	if err != nil {
		t.Fatalf("%v: %v", a.Form, err)
	}
	return file[:n]
}

func opened(file []byte) *Reader { return must(Open(bytes.NewReader(file), int64(len(file)))) }

func randomShape(r *rand.Rand) []int64 {
	special := [][]int64{{}, {0}, {3, 0, 2}, {8192}, {4099}, {5000, 1}, {1, 6000, 3}, {3, 300, 200}, {2, 3, 40, 50, 3}, {700, 2, 2}, {3, 2, 1, 70, 70}}
	if i := r.IntN(2 * len(special)); i < len(special) {
		return special[i]
	}
	shape := make([]int64, 1+r.IntN(5))
	for i := range shape {
		shape[i] = 1 + r.Int64N([]int64{2, 5, 70}[r.IntN(3)])
	}
	if product(shape) > 100_000 {
		return randomShape(r)
	}
	return shape
}

func TestAnyArrayComesBack(t *testing.T) {
	types := []string{"|u1", "|i1", "<u2", ">u2", ">i2", "<i4", ">u8", "<f2", ">f4", "<f8", "|b1", "<c8", ">c16", "<f16", "<f12", "<M8[ns]"}
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 0))
		a := scattered(r, form(types[r.IntN(len(types))], randomShape(r)...))
		mask := []byte{3, 255}[r.IntN(2)]
		for i := range a.Memory {
			a.Memory[i] = byte(r.Uint32()) & mask
		}
		opt := Options{Channels: Channels(r.IntN(3))}
		opt.Level, opt.Threads, opt.Keyframes = container.Level(r.IntN(3)), r.IntN(3), r.IntN(4)
		name, want, file := fmt.Sprint("seed ", seed, ", ", a.Form), contents(a), encoded(t, a, opt)

		reader := opened(file)
		if info := must(reader.Describe(Whole)); info.Form.String() != a.Form.String() {
			t.Fatalf("%s: described as %v", name, info.Form)
		}
		out := scattered(r, a.Form)
		if err := Decode(out, file, opt); err != nil || !bytes.Equal(contents(out), want) {
			t.Fatalf("%s: decoded wrongly: %v", name, err)
		}
		var npy bytes.Buffer
		if err := rmimg.Decompress(&npy, bytes.NewReader(file), rmimg.DecompressOptions{}); err != nil ||
			!bytes.Equal(npy.Bytes(), append(npyhead.Make(a.Type.Name, a.Shape), want...)) {
			t.Fatalf("%s: restored wrongly: %v", name, err)
		}
		for range 4 {
			start, shape := make([]int64, len(a.Shape)), slices.Clone(a.Shape)
			for i, n := range shape {
				if n > 0 && r.IntN(2) == 0 {
					start[i] = r.Int64N(n)
					shape[i] = 1 + r.Int64N(n-start[i])
				}
			}
			out := scattered(r, Form{a.Type, shape})
			if err := reader.Read(Whole, start, out, opt); err != nil || !bytes.Equal(contents(out), boxOf(a, start, shape)) {
				t.Fatalf("%s: the box %v from %v is wrong: %v", name, shape, start, err)
			}
			each(out, make([]int64, len(shape)), shape, func(e []byte) { clear(e) })
			if slices.ContainsFunc(out.Memory, func(b byte) bool { return b != 0 }) {
				t.Fatalf("%s: reading the box %v wrote between its elements", name, shape)
			}
		}
	}
}

func TestFramesThatRefer(t *testing.T) {
	still, r := testimages.Frame("machine-vision", 200, 150, 1), rand.New(rand.NewPCG(1, 1))
	a := allocate(form("|u1", 9, 150, 200), nil)
	for i := range a.Memory {
		a.Memory[i] = still.Pix[i%len(still.Pix)] + byte(r.IntN(20)/19)
	}
	var opt Options
	opt.Keyframes = 4
	file := encoded(t, a, opt)
	for range 20 {
		start := []int64{r.Int64N(6), r.Int64N(90), r.Int64N(90)}
		box, whole := scattered(r, form("|u1", 4, 60, 100)), scattered(r, a.Form)
		if err := opened(file).Read(Whole, start, box, opt); err != nil || !bytes.Equal(contents(box), boxOf(a, start, box.Shape)) {
			t.Fatalf("the box from %v is wrong: %v", start, err)
		}
		if err := Decode(whole, file, opt); err != nil || !bytes.Equal(contents(whole), a.Memory) {
			t.Fatalf("the stack is wrong: %v", err)
		}
		if !bytes.Equal(encoded(t, whole, opt), file) {
			t.Fatal("the file depends on the strides")
		}
	}
}

func TestCuts(t *testing.T) {
	for _, c := range []struct {
		Form
		Channels
		want string // frames, height, width, channels
	}{
		{form("<u2", 1, 1, 4, 256, 256), ChannelsAuto, "4 256 256 1"},
		{form("<u2", 256, 1, 256, 1), ChannelsAuto, "1 256 256 1"},
		{form("|u1", 100, 200, 3), ChannelsAuto, "1 100 200 3"},
		{form("|u1", 100, 400, 3), ChannelsNone, "100 400 3 1"},
		{form("|u1", 100, 200, 9), ChannelsLast, "1 100 200 9"},
		{form("|u1", 100, 200, 1), ChannelsLast, "1 100 200 1"},
		{form("<c8", 100, 200), ChannelsAuto, "1 100 200 2"},
		{form("<u2", 5000, 8, 8), ChannelsAuto, "1 40000 8 1"},
		{form("<u2", 1<<20), ChannelsAuto, "1 512 2048 1"},
		{form("<u2", 4099), ChannelsAuto, "1 1 4099 1"},
		{form("<f8", 2, 9_000_011), ChannelsAuto, "2 9000011 1 1"},
	} {
		got := must(cutOf(c.Form, c.Channels))
		if s := fmt.Sprint(got.frames, got.frame.Height, got.frame.Width, got.frame.Channels); s != c.want {
			t.Errorf("%v: %s, want %s", c.Form, s, c.want)
		}
	}
}

func TestLongAxesRestore(t *testing.T) {
	if testing.Short() {
		t.Skip("an array of over 128 MiB")
	}
	a := must(New(form("<f8", 2, 1<<23+64), []int64{8, 0}, func(int, int) ([]byte, error) { return []byte("01234567abcdefgh"), nil }))
	var npy bytes.Buffer
	if err := rmimg.Decompress(&npy, bytes.NewReader(encoded(t, a, Options{})), rmimg.DecompressOptions{}); err != nil {
		t.Fatal(err)
	}
	if got := bytes.Count(npy.Bytes(), []byte("abcdefgh")); got != 1<<23+64 {
		t.Errorf("%d elements of the second row", got)
	}
}

func TestOtherFiles(t *testing.T) {
	gray := testimages.Frame("machine-vision", 70, 30, 1)
	var picture, kept, cut bytes.Buffer
	png.Encode(&picture, &image.Gray{Pix: gray.Pix, Stride: 70, Rect: image.Rect(0, 0, 70, 30)})
	picture.Truncate(picture.Len() - 12) // Without its last chunk, it is kept as bytes.
	must(rmimg.Compress(&kept, &picture, rmimg.CompressOptions{}))
	must(rmimg.Compress(&cut, bytes.NewBuffer(slices.Concat(gray.Pix, gray.Pix[:100])), rmimg.CompressOptions{Raw: &gray.Info}))
	for name, file := range map[string][]byte{"kept": kept.Bytes(), "cut": cut.Bytes(), "bare": must(new(container.Encoder).Append(nil, gray))} {
		for _, strides := range [][]int64{nil, {0, 1, 30}} {
			out := allocate(form("|u1", 1, 30, 70), strides)
			if err := Decode(out, file, Options{}); err != nil || !bytes.Equal(contents(out), gray.Pix) {
				t.Errorf("%s, strides %v: %v", name, strides, err)
			}
		}
	}

	mixed := opened(must(new(container.Encoder).Append(nil, gray, gray.Crop(5, 0, 9, 4))))
	if info := must(mixed.Describe(Whole)); info.Type.Name != "" || info.Frames != 2 {
		t.Errorf("frames that differ are described as %+v", info)
	}
	out := allocate(form("|u1", 1, 9), nil)
	if err := mixed.Read(1, []int64{2, 0}, out, Options{}); err != nil || !bytes.Equal(out.Memory, gray.Row(2)[5:14]) {
		t.Errorf("the second frame: %v", err)
	}
	if err := mixed.Read(Whole, nil, out, Options{}); !errors.Is(err, ErrMismatch) {
		t.Errorf("reading frames that differ: %v", err)
	}
}

func TestByteOrderIsTheCallers(t *testing.T) {
	a, out := allocate(form("<u2", 2), nil), allocate(form(">u2", 2), nil)
	copy(a.Memory, "abcd")
	if err := Decode(out, encoded(t, a, Options{}), Options{}); err != nil || string(out.Memory) != "badc" {
		t.Errorf("%q, %v", out.Memory, err)
	}
}

func TestElementsSplitAcrossReads(t *testing.T) {
	a := allocate(form("<u4", 2, 2), []int64{4, 8})
	copy(a.Memory, "aaaaccccbbbbdddd")
	rows, got := must(a.Part(false)).Rows, ""
	for p := make([]byte, 3); len(got) < 16; {
		got += string(p[:must(rows.Read(p))])
	}
	if got != "aaaabbbbccccdddd" {
		t.Error(got)
	}
}

func TestAFrameIsCopiedOnlyIfItMustBe(t *testing.T) {
	for _, c := range []struct {
		strides       []int64
		allowed, want bool
	}{
		{nil, true, true},
		{[]int64{33, 2}, true, true},
		{nil, false, false},
		{[]int64{-10, 2}, true, false},
		{[]int64{2, 8}, true, false},
	} {
		part := must(allocate(form("<u2", 4, 5), c.strides).Part(c.allowed))
		if _, inPlace := part.Rows.(*inplace.Rows); inPlace != c.want {
			t.Errorf("%+v: in place is %v", c, inPlace)
		}
	}
}

func TestAFileInMemoryOpensAsAnyOther(t *testing.T) {
	file := encoded(t, allocate(form("<u2", 2, 40, 30), nil), Options{})
	describe := func(from io.ReaderAt, size int) string {
		r, err := Open(from, int64(size))
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint(r.Describe(Whole))
	}
	for at := range file {
		flipped := slices.Clone(file)
		flipped[at] ^= 4
		for _, damaged := range [][]byte{flipped, file[:at]} {
			got := describe(inplace.NewFile(damaged), len(damaged))
			if want := describe(bytes.NewReader(damaged), len(damaged)); got != want {
				t.Fatalf("with damage at byte %d: %s; want %s", at, got, want)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	a := allocate(form("<u2", 600, 600), []int64{2, 1200})
	file := encoded(t, a, Options{})
	if err := Decode(a, file, Options{MaxMemory: 1000}); !errors.Is(err, frame.ErrTooLarge) {
		t.Errorf("decoding in 1000 bytes: %v", err)
	}
	if err := opened(file).Read(Whole, nil, a, Options{MaxMemory: 1000}); !errors.Is(err, frame.ErrTooLarge) {
		t.Errorf("reading in 1000 bytes: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, shape := range [][]int64{{}, {0}, {3, 40, 40}, {4096}} {
		f.Add(encoded(f, allocate(form("<u2", shape...), nil), Options{}))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := Open(bytes.NewReader(file), int64(len(file)))
		if err != nil {
			return
		}
		info, err := r.Describe(Whole)
		if err != nil || info.Type.Name == "" || info.Bytes() > 1<<20 {
			return
		}
		whole, read := allocate(info.Form, nil), allocate(info.Form, nil)
		if err := r.Read(Whole, nil, read, Options{}); Decode(whole, file, Options{}) == nil && (err != nil || !bytes.Equal(whole.Memory, read.Memory)) {
			t.Errorf("Read differs from Decode: %v", err)
		}
	})
}

// BenchmarkChunk sets an array's calls beside those of package container.
func BenchmarkChunk(b *testing.B) {
	for _, side := range []int{16, 256, 724} {
		f := testimages.Frame(testimages.Names()[0], side, side, 1)
		a := allocate(form(npyhead.Name(f.Type, false), int64(side), int64(side), int64(f.Channels)), nil)
		copy(a.Memory, f.Pix)
		opt := Options{Options: container.Options{Threads: 1}}
		file, room := encoded(b, a, opt), make([]byte, must(Bound(a.Form, opt)))
		e, d, frames := container.Encoder{Options: opt.Options}, container.Decoder{Threads: 1}, []frame.Frame{f}
		run := func(name string, call func()) {
			b.Run(fmt.Sprint(side, "/", name), func(b *testing.B) {
				b.SetBytes(a.Bytes())
				b.ReportAllocs()
				for b.Loop() {
					call()
				}
			})
		}
		run("Encode", func() { must(Encode(room, a, opt)) })
		run("Append", func() { must(e.Append(room[:0], f)) })
		run("Decode", func() { must(0, Decode(a, file, opt)) })
		run("DecodeFrames", func() { must(d.DecodeFrames(frames, file)) })
	}
}
