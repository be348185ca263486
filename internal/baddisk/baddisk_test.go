package baddisk

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
)

// disk fails any read that touches a bad sector, and gives none of its bytes.
type disk struct {
	content []byte
	bad     map[int64]int // how many more times each sector fails
	failure error
	failed  int
}

func (d *disk) ReadAt(p []byte, offset int64) (int, error) {
	if offset >= int64(len(d.content)) {
		return 0, io.EOF
	}
	for sector := offset / sectorSize; sector*sectorSize < offset+int64(len(p)); sector++ {
		if d.bad[sector] > 0 {
			d.bad[sector]--
			d.failed++
			return 0, d.failure
		}
	}
	return bytes.NewReader(d.content).ReadAt(p, offset)
}

const always = 1 << 30

func newDisk(bad map[int64]int) (*disk, *Reader) {
	d := &disk{content: bytes.Repeat([]byte("sound"), 2050), bad: bad, failure: syscall.EIO}
	return d, NewReader(d, int64(len(d.content)))
}

func TestOnlyBadSectorsBecomeZeros(t *testing.T) {
	d, r := newDisk(map[int64]int{0: always, 5: always, 6: always, 7: always, 20: always})
	want := bytes.Clone(d.content)
	clear(want[:512])
	clear(want[2560:4096])
	clear(want[10240:])

	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		offset := random.IntN(len(want))
		got := bytes.Repeat([]byte{0xEE}, 1+random.IntN(3000))
		n, err := r.ReadAt(got, int64(offset))
		expected := want[offset:min(offset+len(got), len(want))]
		if !bytes.Equal(got[:n], expected) || n < len(got) && err != io.EOF {
			t.Fatalf("%d bytes at %d: got %d, %v", len(got), offset, n, err)
		}
	}
	if _, err := r.ReadAt(make([]byte, len(want)), 0); err != nil {
		t.Fatal(err)
	}
	ranges := []Range{{0, 512, syscall.EIO}, {2560, 4096, syscall.EIO}, {10240, 10250, syscall.EIO}}
	if got := r.Bad(); !slices.Equal(got, ranges) {
		t.Errorf("bad ranges %v, want %v", got, ranges)
	}
	if d.failed > 5*(tries+1) {
		t.Errorf("five bad sectors were asked for %d times", d.failed)
	}
}

func TestASectorThatFailsOnceIsRead(t *testing.T) {
	d, r := newDisk(map[int64]int{3: 2})
	got := make([]byte, len(d.content))
	if _, err := r.ReadAt(got, 0); err != nil || !bytes.Equal(got, d.content) || len(r.Bad()) > 0 {
		t.Errorf("%v, with bad ranges %v", err, r.Bad())
	}
}

func TestOtherErrorsAreNoDamage(t *testing.T) {
	d, r := newDisk(map[int64]int{3: always})
	d.failure = errors.New("connection lost")
	if _, err := r.ReadAt(make([]byte, 4000), 0); err != d.failure || len(r.Bad()) > 0 {
		t.Errorf("%v, with bad ranges %v", err, r.Bad())
	}
}

func TestSealedReaderGivesNoNewZeros(t *testing.T) {
	d, r := newDisk(map[int64]int{1: always})
	p := make([]byte, 4000)
	if _, err := r.ReadAt(p, 0); err != nil {
		t.Fatal(err)
	}
	r.Seal()
	if _, err := r.ReadAt(p, 0); err != nil {
		t.Errorf("a known bad sector gave %v", err)
	}
	d.bad[4] = always
	if _, err := r.ReadAt(p, 0); !errors.Is(err, syscall.EIO) {
		t.Errorf("a new bad sector gave %v", err)
	}
}
