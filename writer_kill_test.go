package rmimg_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/frame"
)

// shot returns the frame of that number, as the writer with that seed makes it. Frames are
// alike enough to refer to each other. The seed is in the first sample, and changes the
// frame's size, so that a frame which replaces a torn one differs from it.
func shot(number, seed int) rmimg.Frame {
	info := rmimg.Info{Width: 96, Height: 64, Channels: 1, Type: frame.Uint16}
	if number%32 >= 30 { // These have two bands, and take several writes.
		info.Width, info.Height = 2048, 140
	}
	f := rmimg.Frame{Info: info, Pix: make([]byte, info.Bytes())}
	scene := rand.NewPCG(1, 1)
	for i := 0; i < len(f.Pix); i += 2 {
		f.Pix[i] = byte(scene.Uint64() & 15)
	}
	noise := rand.New(rand.NewPCG(uint64(number), uint64(seed)))
	for range 50 {
		f.Pix[noise.IntN(len(f.Pix))]++
	}
	binary.LittleEndian.PutUint16(f.Pix, uint16(seed))
	return f
}

// noteOf returns the note of a frame. Every third has none.
func noteOf(number int) frame.Note {
	return frame.Note{Data: bytes.Repeat([]byte(strconv.Itoa(number)), number%3)}
}

// checkShots compares the frames of r from first on with what was written.
func checkShots(r *rmimg.Reader, first int) error {
	for number := first; number < r.Len(); number++ {
		info, err := r.Info(number)
		if err != nil {
			return err
		}
		got := rmimg.Frame{Info: info, Pix: make([]byte, info.Bytes())}
		if err := r.ReadRegion(got, number, 0, 0, 1); err != nil {
			return err
		}
		if want := shot(number, int(binary.LittleEndian.Uint16(got.Pix))); !bytes.Equal(got.Pix, want.Pix) {
			return fmt.Errorf("frame %d is wrong", number)
		}
		if note, err := r.Note(number); err != nil || !bytes.Equal(note.Data, noteOf(number).Data) {
			return fmt.Errorf("frame %d has the note %q (%v)", number, note.Data, err)
		}
	}
	return nil
}

// follower reads a growing file.
type follower struct {
	file *os.File
	*rmimg.Reader
}

func follow(path string) (follower, error) {
	file, err := os.Open(path)
	if err != nil {
		return follower{}, err
	}
	r, err := rmimg.OpenLive(file, 0)
	return follower{file, r}, err
}

func (f follower) refresh() error {
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	return f.Refresh(info.Size())
}

// TestChildWritesUntilKilled is the process that TestKilledWriters starts. It prints how
// many frames it has flushed, first of all before it reopens the file.
func TestChildWritesUntilKilled(t *testing.T) {
	path := os.Getenv("RMIMG_TEST_KILLED_FILE")
	if path == "" {
		t.Skip("only TestKilledWriters runs it")
	}
	seed, _ := strconv.Atoi(os.Getenv("RMIMG_TEST_KILLED_SEED"))
	number, _ := strconv.Atoi(os.Getenv("RMIMG_TEST_KILLED_FRAMES"))
	t.Fatal(writeForever(path, seed, number))
}

func writeForever(path string, seed, number int) error {
	random := rand.New(rand.NewPCG(2, uint64(seed)))
	fmt.Println(0)
	for {
		w, err := rmimg.Reopen(path, rmimg.WriterOptions{Options: rmimg.Options{Keyframes: 1 + random.IntN(6)}})
		if err != nil {
			return err
		}
		for range 1 + random.IntN(6) {
			if err := w.AppendWithNote(shot(number, seed), noteOf(number)); err != nil {
				return err
			}
			number++
			if random.IntN(2) == 0 {
				continue
			}
			if err := w.Flush(); err != nil {
				return err
			}
			fmt.Println(number)
		}
		if err := w.Close(); err != nil {
			return err
		}
	}
}

// killWriter starts a writer on a file of so many frames, and kills it at a random moment.
// It returns how many frames the writer said that it had flushed.
func killWriter(t *testing.T, path string, seed, frames int, random *rand.Rand) (flushed int) {
	child := exec.Command(os.Args[0], "-test.run=^TestChildWritesUntilKilled$")
	child.Env = append(os.Environ(), "RMIMG_TEST_KILLED_FILE="+path,
		fmt.Sprint("RMIMG_TEST_KILLED_SEED=", seed), fmt.Sprint("RMIMG_TEST_KILLED_FRAMES=", frames))
	child.Stderr = os.Stderr
	out, err := child.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := child.Start(); err != nil {
		t.Skip("this system cannot start the test again:", err)
	}
	defer child.Wait()
	defer child.Process.Kill()
	// The kill comes a little after one of the first lines, so that on a machine of any
	// speed some kills hit the reopening, and some the writing.
	lastLine := random.IntN(3)
	delay := time.Duration(random.IntN(4000)) * time.Microsecond
	lines := bufio.NewScanner(out)
	line := 0
	for ; lines.Scan(); line++ {
		if flushed, err = strconv.Atoi(lines.Text()); err != nil {
			lines.Scan()
			t.Fatalf("writer %d failed: %s", seed, lines.Text())
		}
		if line == lastLine {
			time.Sleep(delay)
			child.Process.Kill()
		}
	}
	if line <= lastLine {
		t.Fatalf("writer %d ended before it was killed", seed)
	}
	return flushed
}

// readAlong checks each frame as it appears, until stop is set and it has seen them all.
func readAlong(f follower, stop *atomic.Bool) error {
	for {
		last := stop.Load()
		seen := f.Len()
		if err := f.refresh(); err != nil {
			return err
		}
		if err := checkShots(f.Reader, seen); err != nil || last {
			return err
		}
		time.Sleep(200 * time.Microsecond)
	}
}

// Writers are killed while they append, flush, close and reopen. This process reads along.
func TestKilledWriters(t *testing.T) {
	const killsPerFile = 20
	files := 10
	if testing.Short() {
		files = 1
	}
	for i := range files {
		t.Run(strconv.Itoa(i), func(t *testing.T) { killWritersOfOneFile(t, i*killsPerFile, killsPerFile) })
	}
}

func killWritersOfOneFile(t *testing.T, firstSeed, kills int) {
	path := filepath.Join(t.TempDir(), "run.rmimg")
	must(t, os.WriteFile(path, nil, 0o666))
	reader, err := follow(path)
	must(t, err)
	defer reader.file.Close()
	var stop atomic.Bool
	defer stop.Store(true)
	done := make(chan error, 1)
	go func() { done <- readAlong(reader, &stop) }()

	random := rand.New(rand.NewPCG(3, uint64(firstSeed)))
	frames := 0
	for seed := firstSeed; seed < firstSeed+kills; seed++ {
		flushed := killWriter(t, path, seed, frames, random)
		if runtime.GOOS == "windows" {
			time.Sleep(20 * time.Millisecond) // Windows may be slow to lift a dead process's lock.
		}
		info, err := reader.file.Stat()
		must(t, err)
		left, err := rmimg.OpenLive(reader.file, info.Size())
		must(t, err)
		if left.Len() < max(flushed, frames) {
			t.Fatalf("writer %d found %d frames, flushed up to %d, and left %d", seed, frames, flushed, left.Len())
		}
		frames = left.Len()
	}

	w, err := rmimg.Reopen(path, rmimg.WriterOptions{})
	must(t, err)
	must(t, w.Close())
	stop.Store(true)
	must(t, <-done)
	file, err := io.ReadAll(reader.file)
	must(t, err)
	must(t, new(rmimg.Decoder).Decode(bytes.NewReader(file), nil))
	finished, err := rmimg.Open(bytes.NewReader(file), int64(len(file)))
	must(t, errors.Join(err, reader.refresh()))
	must(t, checkShots(finished, 0))
	if frames == 0 || finished.Len() != frames || reader.Len() != frames {
		t.Errorf("of %d frames, the file has %d, and the reader saw %d", frames, finished.Len(), reader.Len())
	}
}
