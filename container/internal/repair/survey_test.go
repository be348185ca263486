package repair_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/container/internal/repair"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/testimages"
)

// Under a limit on the heap, memory held for each frame would make the collector take quadratic time.
func TestASurveyHoldsNothingForSoundFrames(t *testing.T) {
	const frames = 3000
	file, err := new(container.Encoder).Append(nil, slices.Repeat([]frame.Frame{testimages.Frame("microscope", 21, 12, 0)}, frames)...)
	if err != nil {
		t.Fatal(err)
	}
	size := int64(len(file))
	r, err := container.Open(bytes.NewReader(file), size)
	if err != nil {
		t.Fatal(err)
	}
	// Spoil the last byte of the frame in the middle.
	end := int64(bytes.Index(file, []byte("\xB7RF")))
	for i := range frames/2 + 1 {
		end += r.StoredBytes(i)
	}
	file[end-1] ^= 3

	counted := &countingReads{ReaderAt: bytes.NewReader(file)}
	groups, damage, err := repair.Survey(counted, size)
	if err != nil || len(damage) != 1 || groups != 4 || counted.n > frames/10 {
		t.Errorf("%d groups, %d reads, %v, %v", groups, counted.n, damage, err)
	}
	if n := testing.AllocsPerRun(1, func() { _, _ = container.Verify(bytes.NewReader(file), size, 1) }); n > frames/10 {
		t.Errorf("Verify allocates %v times", n)
	}
}

type countingReads struct {
	io.ReaderAt
	n int
}

func (c *countingReads) ReadAt(p []byte, offset int64) (int, error) {
	c.n++
	return c.ReaderAt.ReadAt(p, offset)
}
