package rmimg_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

// addShots reopens a file, adds the frames from first up to end, and closes it. It returns
// the file's bytes, and its size after each frame.
func addShots(t *testing.T, path string, opt rmimg.WriterOptions, first, end int) (file []byte, ends []int) {
	t.Helper()
	w, err := rmimg.Reopen(path, opt)
	must(t, err)
	for number := first; number < end; number++ {
		must(t, w.AppendWithNote(shot(number, 0), noteOf(number)))
		info, err := os.Stat(path)
		must(t, err)
		ends = append(ends, int(info.Size()))
	}
	must(t, w.Close())
	file, err = os.ReadFile(path)
	must(t, err)
	return file, ends
}

// A file that was cut anywhere, or has zeros from there on, has the frames before that
// place, and becomes the same file again when the rest are added.
func TestReopeningGoesOnAfterATornEnd(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.rmimg")
	whole, ends := addShots(t, path, rmimg.WriterOptions{}, 0, 3)
	cuts := []int{0, 5, 16, 17, ends[0] + 20, ends[0] + 40, ends[1] - 900, ends[1] - 1, ends[1], ends[1] + 3,
		ends[2], ends[2] + 5, len(whole) - 14, len(whole) - 1, len(whole)}
	for _, cut := range cuts {
		torn := [][]byte{whole[:cut]}
		if cut >= 16 && cut <= ends[2]+5 {
			torn = append(torn, slices.Concat(whole[:cut], make([]byte, len(whole)-cut+100)))
		}
		for _, file := range torn {
			want := 0
			for want < len(ends) && bytes.HasPrefix(file, whole[:ends[want]]) {
				want++
			}
			r, err := rmimg.OpenLive(bytes.NewReader(file), int64(len(file)))
			must(t, err)
			must(t, checkShots(r, 0))
			must(t, os.WriteFile(path, file, 0o666))
			again, _ := addShots(t, path, rmimg.WriterOptions{}, want, 3)
			if r.Len() != want || !bytes.Equal(again, whole) {
				t.Errorf("torn at %d of %d: %d frames of %d, and %d bytes of %d", cut, len(file), r.Len(), want, len(again), len(whole))
			}
		}
	}
}

func TestReopeningRefusesAndChangesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.rmimg")
	refused := func(name string, file []byte, want error) {
		t.Helper()
		must(t, os.WriteFile(path, file, 0o666))
		_, err := rmimg.Reopen(path, rmimg.WriterOptions{})
		after, _ := os.ReadFile(path)
		if !errors.Is(err, want) || !bytes.Equal(after, file) {
			t.Fatalf("%s: %v, and %d bytes of %d", name, err, len(after), len(file))
		}
	}
	whole, ends := addShots(t, path, rmimg.WriterOptions{}, 0, 3)
	for at := 0; at < ends[2]; at += 1 + at/16 {
		flipped := slices.Clone(whole)
		flipped[at] ^= 4
		refused("a flipped bit", flipped, rmimg.ErrDamaged)
		refused("a flipped bit in an unfinished file", flipped[:ends[2]], rmimg.ErrDamaged)
	}
	refused("bytes taken out", slices.Concat(whole[:ends[2]-500], whole[ends[2]:]), rmimg.ErrDamaged)
	refused("zeros in the middle", slices.Concat(whole[:ends[0]], make([]byte, 512), whole[ends[0]+512:ends[2]]), rmimg.ErrDamaged)
	refused("two files", slices.Concat(whole, whole), rmimg.ErrDamaged)
	refused("another kind of file", []byte("notes"), rmimg.ErrNotRmimg)
	var packed bytes.Buffer
	_, err := rmimg.Compress(&packed, strings.NewReader("P5 64 64 255\n"+strings.Repeat("x", 4096)), rmimg.CompressOptions{})
	must(t, err)
	refused("made from a source", packed.Bytes(), rmimg.ErrUnsupported)
}

func TestOneWriterAtATime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.rmimg")
	w, err := rmimg.Create(path, rmimg.WriterOptions{Options: rmimg.Options{Keyframes: 4}})
	must(t, err)
	if _, err := rmimg.Reopen(path, rmimg.WriterOptions{}); !errors.Is(err, syscall.EBUSY) {
		t.Errorf("a second writer: %v", err)
	}
	if _, err := rmimg.Create(path, rmimg.WriterOptions{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("creating it again: %v", err)
	}
	padded := rmimg.Frame{Info: shot(0, 0).Info, Stride: 200, Pix: make([]byte, 200*64)}
	for y := range padded.Height {
		copy(padded.Row(y), shot(0, 0).Row(y))
	}
	if w.Append(rmimg.Frame{Info: rmimg.Info{Type: frame.Uint8}}) == nil {
		t.Error("an empty frame is taken")
	}
	must(t, errors.Join(w.Append(padded), w.Flush(), w.Close()))
	for _, err := range []error{w.Append(padded), w.Flush(), w.Close()} {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("after closing: %v", err)
		}
	}
	file, _ := addShots(t, path, rmimg.WriterOptions{Options: rmimg.Options{Keyframes: 4}}, 1, 3)
	r, err := rmimg.Open(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	must(t, checkShots(r, 0))
}

func TestAttributesOutlastReopening(t *testing.T) {
	const attributes = `{"objective": "40x"}`
	path := filepath.Join(t.TempDir(), "run.rmimg")
	addShots(t, path, rmimg.WriterOptions{Attributes: attributes}, 0, 1)
	addShots(t, path, rmimg.WriterOptions{Attributes: attributes}, 1, 2)
	if _, err := rmimg.Reopen(path, rmimg.WriterOptions{Attributes: "{}"}); !errors.Is(err, rmimg.ErrUnsupported) {
		t.Errorf("other attributes: %v", err)
	}
	file, ends := addShots(t, path, rmimg.WriterOptions{}, 2, 3)
	for _, size := range []int{ends[0], len(file)} {
		r, err := rmimg.OpenLive(bytes.NewReader(file), int64(size))
		must(t, err)
		must(t, checkShots(r, 0))
		if r.Header.Attributes != attributes || r.Len() != 3 {
			t.Errorf("%d frames, and the attributes %q", r.Len(), r.Header.Attributes)
		}
	}
}

// changingFile is a file in memory that notes the lowest offset read, and calls a function
// before each read.
type changingFile struct {
	bytes      []byte
	lowest     int64
	beforeRead func()
}

func (f *changingFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.beforeRead != nil {
		f.beforeRead()
	}
	f.lowest = min(f.lowest, offset)
	return bytes.NewReader(f.bytes).ReadAt(p, offset)
}

func TestRefreshReadsOnlyWhatIsNew(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.rmimg")
	file := new(changingFile)
	file.bytes, _ = addShots(t, path, rmimg.WriterOptions{}, 0, 2)
	r, err := rmimg.OpenLive(file, int64(len(file.bytes)))
	must(t, err)
	whole, ends := addShots(t, path, rmimg.WriterOptions{}, 2, 5)
	file.bytes = whole
	_, err = rmimg.Open(file, int64(ends[0]))
	if !errors.Is(err, rmimg.ErrDamaged) || !strings.Contains(err.Error(), "OpenLive") {
		t.Errorf("Open of an unfinished file: %v", err)
	}
	must(t, r.Refresh(int64(ends[0])))
	file.lowest = int64(len(whole))
	must(t, r.Refresh(int64(len(whole))))
	if r.Len() != 5 || !r.Uniform() || file.lowest != int64(ends[0]) {
		t.Errorf("%d frames, read from byte %d and not %d", r.Len(), file.lowest, ends[0])
	}
	must(t, checkShots(r, 0))
	if err := r.Refresh(int64(ends[1])); !errors.Is(err, rmimg.ErrDamaged) {
		t.Errorf("a file that has lost frames: %v", err)
	}
	copy(whole[ends[0]:], "overwritten")
	if _, err := rmimg.OpenLive(file, int64(ends[2])); !errors.Is(err, rmimg.ErrDamaged) {
		t.Errorf("a label is lost before other frames: %v", err)
	}
}

// A writer replaces a torn frame between any two reads of a refresh.
func TestRefreshWhileATornFrameIsReplaced(t *testing.T) {
	encode := func(seed int) []byte {
		file, err := new(rmimg.Encoder).Append(nil, shot(30, seed), shot(31, seed))
		must(t, err)
		return file
	}
	older, newer := encode(1), encode(2)
	torn := older[:len(older)*49/100] // in the last band of the first frame
	for change := range 16 {
		file := &changingFile{bytes: torn}
		r, err := rmimg.OpenLive(file, int64(len(torn)))
		must(t, err)
		reads := 0
		file.beforeRead = func() {
			if reads == change {
				file.bytes = newer
			}
			reads++
		}
		must(t, r.Refresh(int64(len(newer))))
		file.bytes = newer
		must(t, r.Refresh(int64(len(newer))))
		if r.Len() != 2 {
			t.Fatalf("replaced before read %d: %d frames", change, r.Len())
		}
		for number := range 2 {
			got := shot(30, 0)
			must(t, r.ReadRegion(got, number, 0, 0, 1))
			if !bytes.Equal(got.Pix, shot(30+number, 2).Pix) {
				t.Errorf("replaced before read %d: frame %d is wrong", change, number)
			}
		}
	}
}
