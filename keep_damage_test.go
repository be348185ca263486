package rmimg_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
)

const pieceSize = 256 << 10

func zeroed(data []byte, at, n int) []byte {
	data = bytes.Clone(data)
	clear(data[at:][:n])
	return data
}

func faultsOf(t *testing.T, packed []byte) []rmimg.Damage {
	t.Helper()
	damage, err := rmimg.Verify(bytes.NewReader(packed), int64(len(packed)), 0)
	must(t, err)
	return damage
}

func salvage(packed []byte, fill bool) ([]byte, rmimg.Recovery, error) {
	var out bytes.Buffer
	report, err := rmimg.Recover(&out, bytes.NewReader(packed), int64(len(packed)), rmimg.RecoverOptions{Fill: fill})
	return out.Bytes(), report, err
}

func TestKeptFilesWithAllTheirBytesRecoverExactly(t *testing.T) {
	files := keptSources(t)
	for _, data := range [][]byte{nil, noise(100), noise(2*pieceSize + 1)} {
		files[&source{name: "other", data: data}] = compress(t, data, rmimg.CompressOptions{All: true})
	}
	for s, packed := range files {
		if damage := faultsOf(t, packed); len(damage) > 0 {
			t.Errorf("%s: %v", s.name, damage)
		}
		harmed := map[string][]byte{"sound": packed, "flipped": flipped(packed, len(packed)/2)}
		if len(s.data) > 0 {
			harmed["without a tail"] = packed[:len(packed)-13]
		}
		if len(s.data) > pieceSize && s.frames > 0 {
			harmed["without a header and a description"] = zeroed(packed, 0, 30)
		}
		for how, bad := range harmed {
			out, report, err := salvage(bad, false)
			if err != nil || compare(out, s.data) != nil || len(report.Kept) != s.frames || (len(report.Damage) == 0) != (how == "sound") {
				t.Errorf("%s, %s: %d frames, %v, error %v", s.name, how, len(report.Kept), report.Damage, err)
			}
		}
	}
}

func TestDamageToAKeptImageCostsOnlyTheFramesInIt(t *testing.T) {
	info, data, packed := noisyStack(t)
	size := int(info.Bytes())
	for name, c := range map[string]struct {
		bad      []byte
		from, to int // the bytes of the source that are lost
	}{
		"a hole":    {zeroed(packed, 5*pieceSize+5000, 100), 5 * pieceSize, 6 * pieceSize},
		"the start": {zeroed(packed, 0, 4096), 0, pieceSize},
		"a cut":     {packed[:9*pieceSize+5000], 9 * pieceSize, len(data)},
	} {
		if got := fmt.Sprint(faultsOf(t, c.bad)); !strings.Contains(got, fmt.Sprintf("bytes %d to %d of the source", c.from, c.to-1)) {
			t.Errorf("%s: %s", name, got)
		}
		for _, fill := range []bool{false, true} {
			out, report, err := salvage(c.bad, fill)
			must(t, err)
			var numbers, filled []int
			var want []byte
			for i, samples := range slices.Collect(slices.Chunk(zeroed(data, c.from, c.to-c.from), size)) {
				whole, gone := (i+1)*size <= c.from || i*size >= c.to, i*size >= c.from && (i+1)*size <= c.to
				if !whole && (!fill || gone || c.to == len(data)) {
					continue
				}
				if numbers, want = append(numbers, i), append(want, samples...); !whole {
					filled = append(filled, i)
				}
			}
			if !slices.Equal(report.Kept, numbers) || !slices.Equal(report.Filled, filled) || !open(t, out).Header.Lossy ||
				!bytes.Equal(decompress(t, out, rmimg.DecompressOptions{}), want) {
				t.Errorf("%s, filling %v: kept %v and filled %v", name, fill, report.Kept, report.Filled)
			}
		}
	}
}

func TestRecoverInventsNothingOfAKeptFile(t *testing.T) {
	picture := pngOf(t, rmimg.Frame{Info: rmimg.Info{Width: 1000, Height: 900, Channels: 1, Type: 1}, Pix: noise(900_000)})
	for name, data := range map[string][]byte{"a PNG": picture, "no image": noise(900_000)} {
		packed := compress(t, data, rmimg.CompressOptions{Exact: true, All: true})
		for _, bad := range [][]byte{zeroed(packed, 400_000, 100), packed[:600_000]} {
			for _, fill := range []bool{false, true} {
				if out, _, err := salvage(bad, fill); !errors.Is(err, container.ErrNothingWhole) || len(out) > 0 {
					t.Errorf("%s: %d bytes, error %v", name, len(out), err)
				}
			}
			if err := rmimg.Decompress(io.Discard, bytes.NewReader(bad), rmimg.DecompressOptions{}); !errors.Is(err, rmimg.ErrDamaged) {
				t.Errorf("%s: restoring gives %v", name, err)
			}
		}
	}
}
