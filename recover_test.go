package rmimg_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/testimages"
)

func recoverFrom(damaged []byte, opt rmimg.RecoverOptions) ([]byte, rmimg.Recovery, error) {
	var out bytes.Buffer
	report, err := rmimg.Recover(&out, bytes.NewReader(damaged), int64(len(damaged)), opt)
	return out.Bytes(), report, err
}

// spoilt flips two bits, which is too many to mend.
func spoilt(data []byte, at int) []byte {
	data = bytes.Clone(data)
	data[at] ^= 0x11 << (at % 4)
	return data
}

func TestRecoverACutCapture(t *testing.T) {
	var images [][]byte
	for seed := range uint64(10) {
		images = append(images, pgm(testimages.Frame("white-noise", 64, 64, seed)))
	}
	packed := compress(t, slices.Concat(images...), rmimg.CompressOptions{})
	mended, report, err := recoverFrom(packed[:len(packed)*3/4], rmimg.RecoverOptions{})
	must(t, err)
	if !slices.Equal(report.Kept, []int{0, 1, 2, 3, 4, 5, 6}) || report.FramesOnly {
		t.Fatalf("got %+v", report)
	}
	var warning string
	want := slices.Concat(images[:7]...)
	if got := decompress(t, mended, rmimg.DecompressOptions{Warn: func(s string) { warning = s }}); !bytes.Equal(got, want) {
		t.Error("the first seven images do not come back")
	}
	if !strings.Contains(warning, "recovered") {
		t.Errorf("the warning is %q", warning)
	}
	if err := compare(mended, want); !errors.Is(err, rmimg.ErrMismatch) {
		t.Errorf("Compare of a file with losses gives %v", err)
	}
}

// Whatever the damage, the new file is sound, holds the frames that it claims to, and admits any loss.
func TestRecoverFromEveryCutAndFlip(t *testing.T) {
	for _, s := range smallSources(t) {
		packed := s.packed(t)
		frames, err := new(rmimg.Decoder).DecodeFrames(nil, packed)
		must(t, err)
		whole := decompress(t, packed, rmimg.DecompressOptions{})
		for at := range packed {
			for kind, damaged := range map[string][]byte{"cut": packed[:at], "flip": spoilt(packed, at)} {
				mended, report, err := recoverFrom(damaged, rmimg.RecoverOptions{})
				if err != nil {
					if lost := errors.Is(err, container.ErrNothingWhole); !lost && at > 16 || kind == "flip" && s.frames > 1 {
						t.Fatalf("%s, %s at %d: %v", s.name, kind, at, err)
					}
					continue
				}
				var want []byte
				for _, i := range report.Kept {
					want = append(want, frames[i].Pix...)
				}
				got, err := new(rmimg.Decoder).DecodeFrames(nil, mended)
				if err != nil || len(report.Damage) == 0 || !bytes.Equal(samples(got...), want) {
					t.Fatalf("%s, %s at %d: %+v, %v", s.name, kind, at, report, err)
				}
				var out bytes.Buffer
				warned := false
				if err := rmimg.Decompress(&out, bytes.NewReader(mended), rmimg.DecompressOptions{Warn: func(string) { warned = true }}); err != nil {
					t.Fatalf("%s, %s at %d: %v", s.name, kind, at, err)
				}
				if !warned && !bytes.Equal(out.Bytes(), whole) {
					t.Fatalf("%s, %s at %d: something is lost without a warning", s.name, kind, at)
				}
				if s.raw == nil && !bytes.Equal(samplesIn(t, out.Bytes()), want) {
					t.Fatalf("%s, %s at %d: the restored file has other samples", s.name, kind, at)
				}
			}
		}
	}
}

func TestFillZeroesOnlyWhatVerifyNames(t *testing.T) {
	want := testimages.Frame("white-noise", 256, 128, 1)
	packed := compress(t, pgm(want), rmimg.CompressOptions{})
	packed = spoilt(packed, len(packed)/3)
	damage, err := rmimg.Verify(bytes.NewReader(packed), int64(len(packed)), 0)
	if err != nil || len(damage) != 1 || damage[0].Frame != 0 || damage[0].Area.Dx()*damage[0].Area.Dy() != 64*64 {
		t.Fatalf("Verify gives %v, %v", damage, err)
	}
	if _, _, err := recoverFrom(packed, rmimg.RecoverOptions{}); !errors.Is(err, container.ErrNothingWhole) {
		t.Errorf("without Fill: %v", err)
	}
	mended, report, err := recoverFrom(packed, rmimg.RecoverOptions{Fill: true})
	must(t, err)
	area := damage[0].Area
	for y := area.Min.Y; y < area.Max.Y; y++ {
		clear(want.Row(y)[area.Min.X:area.Max.X])
	}
	if !slices.Equal(report.Filled, []int{0}) || !bytes.Equal(decompress(t, mended, rmimg.DecompressOptions{}), pgm(want)) {
		t.Errorf("the filled frame is not the source less %v: %+v", area, report)
	}
}

func TestRecoverCopiesASoundFile(t *testing.T) {
	for _, s := range allSources(t) {
		packed := s.packed(t)
		if mended, report, err := recoverFrom(packed, rmimg.RecoverOptions{}); err != nil || len(report.Damage) > 0 || !bytes.Equal(mended, packed) {
			t.Errorf("%s: %+v, %v", s.name, report, err)
		}
	}
}

func TestASecondRecoveryStillAdmitsTheFirstLoss(t *testing.T) {
	for _, name := range []string{"recovered-lossy.pgm", "recovered-frames.png"} {
		packed := readFile(t, "internal/frozen/testdata/v1/"+name+".rmimg")
		mended, _, err := recoverFrom(spoilt(packed, 13), rmimg.RecoverOptions{})
		if err != nil || !bytes.Equal(mended, packed) {
			t.Errorf("%s: a lost header is not written anew as it was (%v)", name, err)
		}
	}
}

func TestAFileThatLostOnlyItsIndexStillCompares(t *testing.T) {
	for _, s := range smallSources(t) {
		packed := s.packed(t)
		mended, _, err := recoverFrom(spoilt(packed, len(packed)-18), rmimg.RecoverOptions{})
		must(t, err)
		if err := compare(mended, s.data); err != nil {
			t.Errorf("%s: %v", s.name, err)
		}
	}
}

func TestAFlippedBitIsMendedInVersion1(t *testing.T) {
	for _, name := range []string{"gray.pgm", "cut.raw", "misnamed.png", "recovered-lossy.pgm"} {
		packed := readFile(t, "internal/frozen/testdata/v1/"+name+".rmimg")
		for at := range packed {
			mended, report, err := recoverFrom(flipped(packed, at), rmimg.RecoverOptions{Threads: 1})
			if err != nil || !bytes.Equal(mended, packed) || len(report.Damage) == 0 || !report.Damage[0].Mendable {
				t.Fatalf("%s, byte %d: %+v, %v", name, at, report, err)
			}
		}
	}
}

func TestAZeroedStartCostsOnlyItsTiles(t *testing.T) {
	want := testimages.Frame("white-noise", 320, 256, 1)
	packed := compress(t, pgm(want), rmimg.CompressOptions{})
	clear(packed[:4096])
	for name, reader := range readers {
		if err := rmimg.Decompress(io.Discard, reader(packed), rmimg.DecompressOptions{}); !errors.Is(err, rmimg.ErrDamaged) {
			t.Errorf("from a %s: %v", name, err)
		}
	}
	mended, _, err := recoverFrom(packed, rmimg.RecoverOptions{Fill: true})
	must(t, err)
	for y := range 64 {
		clear(want.Row(y)[:64])
	}
	if !bytes.Equal(decompress(t, mended, rmimg.DecompressOptions{}), pgm(want)) {
		t.Error("the restored file is not the source less its first tile")
	}
}

func TestFramesOfAFormatThatIsOnlyRestoredAskForAnother(t *testing.T) {
	packed := readFile(t, "internal/frozen/testdata/v2/gray.dcm.rmimg")
	err := rmimg.Decompress(io.Discard, bytes.NewReader(packed), rmimg.DecompressOptions{EndFrame: 1})
	if !errors.Is(err, rmimg.ErrUnsupported) || !strings.Contains(err.Error(), "name another format") {
		t.Errorf("got %v", err)
	}
}
