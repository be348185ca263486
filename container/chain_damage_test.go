package container

import (
	"bytes"
	"image"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/container/internal/chain"
	"github.com/rmimg/rmimg/frame"
)

// framesOf lists the frames that faults name.
func framesOf(damage []Damage) (numbers []int) {
	for _, d := range damage {
		if d.Frame >= 0 && !slices.Contains(numbers, d.Frame) {
			numbers = append(numbers, d.Frame)
		}
	}
	return numbers
}

// busyFrames is a still camera's, but in each frame some squares are blank, and
// the chain breaks there.
func busyFrames(random *rand.Rand, n, width, height int) capture {
	c := stillFrames(n, width, height)
	for _, f := range c {
		for range width * height / (64 * 64) / 6 {
			at := image.Pt(random.IntN(width/64), random.IntN(height/64)).Mul(64)
			for y := range 64 {
				clear(f.Crop(at.X, at.Y, 64, 64).Row(y))
			}
		}
	}
	return c
}

func TestAFaultIsNamedInEveryFrameThatItReaches(t *testing.T) {
	c := stillFrames(7, 640, 128)
	file := c.stream(t, Options{Keyframes: 5})
	r := open(t, file)
	at := r.starts[r.frames[1].end] - r.StoredBytes(1)/2
	for width, mendable := range map[int]bool{1: true, 8: false} {
		bad := bytes.Clone(file)
		for i := range int64(width) {
			bad[at+i] ^= 1
		}
		damage, err := verify(bad)
		if err != nil || !slices.Equal(framesOf(damage), []int{1, 2, 3, 4}) || slices.ContainsFunc(damage, func(d Damage) bool { return d.Mendable != mendable }) {
			t.Errorf("%d bytes: %v, %v", width, damage, err)
		}
		saved, report, err := rescue(t, bad, separable)
		if mendable && !bytes.Equal(saved, file) || !mendable && !slices.Equal(report.Kept, []int{0, 5, 6}) {
			t.Errorf("%d bytes: frames %v are kept: %v", width, report.Kept, err)
		}
	}
}

// Whatever the damage, Verify names just the pixels that cannot be read, and Recover keeps all others.
func TestRandomDamageToChains(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	c := busyFrames(random, 9, 320, 256)
	files := [][]byte{c.stream(t, Options{Level: LevelBest, Keyframes: 6}), craftChain(t, c, 128, flicker), craftChain(t, c, 64, flicker)}
	files = append(files, c.stream(t, Options{Level: LevelMax, Keyframes: 6}))
	orphans := 0
	for round := range 120 {
		file := files[round%len(files)]
		bad, r := bytes.Clone(file), open(t, file)
		for range 1 + random.IntN(3) {
			recordNumber := random.IntN(len(r.starts) - 1)
			start, end := r.starts[recordNumber], r.starts[recordNumber+1]
			at := start + random.Int64N(min(end-start, []int64{30, 1 << 30, 1 << 30}[random.IntN(3)]))
			if random.IntN(2) == 0 {
				bad[at] ^= 1 << random.IntN(8)
			} else {
				copy(bad[at:end], "overwritten")
			}
		}
		damage, err := Verify(bytes.NewReader(bad), int64(len(bad)), 1+round/len(files)%4)
		if err != nil {
			t.Fatal(err)
		}
		c.checkReach(t, bad, damage)
		for _, fill := range []bool{false, true} {
			saved, report, _ := rescue(t, bad, RecoverOptions{Fill: fill, Separable: separable.Separable})
			c.checkRecovery(t, saved, report, fill)
			for _, number := range report.Kept {
				if number%6 > 0 && !slices.Contains(report.Kept, number-1) {
					orphans++
				}
			}
		}
	}
	if orphans < 10 {
		t.Errorf("only %d frames outlived the one before", orphans)
	}
}

// reaches reports whether a fault names some pixels of a frame.
func reaches(damage []Damage, number int, pixels image.Rectangle, counts func(Damage) bool) bool {
	return slices.ContainsFunc(damage, func(d Damage) bool {
		return d.Frame == number && counts(d) && (d.Area.Empty() || d.Area.Overlaps(pixels))
	})
}

func losesPixels(d Damage) bool { return !d.Mendable && !isLostMetadata(d) }

func eachSquare(f frame.Frame, visit func(image.Rectangle)) {
	for y := 0; y < f.Height; y += 64 {
		for x := 0; x < f.Width; x += 64 {
			visit(image.Rect(x, y, x+64, y+64))
		}
	}
}

func (c capture) checkReach(t *testing.T, bad []byte, damage []Damage) {
	t.Helper()
	r := open(t, bad)
	for i, f := range c {
		eachSquare(f, func(square image.Rectangle) {
			got, err := readRegion(r, f, i, square)
			named := reaches(damage, i, square, func(d Damage) bool { return !isLostMetadata(d) })
			lost := reaches(damage, i, square, losesPixels)
			if err != nil && !named || err == nil && (lost || !samePixels(got, chain.Crop(f, square))) {
				t.Fatalf("frame %d, %v: reading gives %v, and Verify %v", i, square, err, damage)
			}
		})
	}
}

func (c capture) checkRecovery(t *testing.T, saved []byte, report Recovery, fill bool) {
	t.Helper()
	frames, _ := new(Decoder).DecodeFrames(nil, saved)
	for number, f := range c {
		i, harmed := slices.Index(report.Kept, number), reaches(report.Damage, number, image.Rect(0, 0, f.Width, f.Height), losesPixels)
		if i < 0 && !harmed || i >= 0 && (harmed && !fill || harmed != slices.Contains(report.Filled, number)) {
			t.Fatalf("frame %d: %+v", number, report)
		}
		if i < 0 {
			continue
		}
		eachSquare(f, func(square image.Rectangle) {
			want := chain.Crop(f, square)
			if reaches(report.Damage, number, square, losesPixels) {
				want.Pix = make([]byte, len(want.Pix))
			}
			if !samePixels(chain.Crop(frames[i], square), want) {
				t.Fatalf("frame %d, %v is wrong: %+v", number, square, report)
			}
		})
	}
}

func TestRecoverIsLinearInALongChain(t *testing.T) {
	// The left block always refers back. The right one never does, and is damaged in every second frame.
	c, random := stillFrames(80, 192, 64), rand.New(rand.NewPCG(4, 4))
	for _, f := range c {
		for y := range f.Height {
			for row, i := f.Row(y), 128; i < len(row); i++ {
				row[i] = byte(random.Uint32())
			}
		}
	}
	bad := encode(t, Options{Keyframes: 1000}, c...)
	for r, i := open(t, bad), 2; i < len(c); i += 2 {
		copy(bad[r.starts[r.frames[i].end]-20:], "overwritten")
	}
	m := &meter{ReaderAt: bytes.NewReader(bad)}
	var saved bytes.Buffer
	report, err := Recover(&saved, m, int64(len(bad)), RecoverOptions{})
	if err != nil || len(report.Kept) != 41 || m.bytes.Load() > 8*int64(len(bad)) {
		t.Fatalf("%d frames are kept, by reading %d bytes of %d: %v", len(report.Kept), m.bytes.Load(), len(bad), err)
	}
	c.checkRecovery(t, saved.Bytes(), report, false)
}

// isLostMetadata reports whether d is the loss of the extra records before a frame.
func isLostMetadata(d Damage) bool {
	return strings.HasSuffix(d.Err.Error(), "the metadata before it is lost")
}
