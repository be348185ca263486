package frozen

import (
	"bytes"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/testimages"
)

func encodeSensor(t *testing.T, name string) (rmimg.Frame, []byte) {
	t.Helper()
	f := testimages.Frame(name, 197, 139, 7)
	packed, err := new(rmimg.Encoder).Append(nil, f)
	if err != nil {
		t.Fatal(err)
	}
	return f, packed
}

func TestPlainDecoderReadsTheEncoder(t *testing.T) {
	d := newPlainDecoder(read(t, standardPath))
	for _, name := range testimages.Names() {
		want, packed := encodeSensor(t, name)
		if file, err := d.decode(packed); err != nil || !bytes.Equal(file.wholeFrames().samples, want.Pix) {
			t.Errorf("%s: the plain decoder does not give the samples (%v)", name, err)
		}
	}
}

// Every machine writes the same bytes.
//
// Unlike the frozen files, this hash MAY BE UPDATED, when the encoder's choices or the simulated sensors change on
// purpose. If it fails on only some architectures or instruction sets, that is a bug.
func TestEncoderWritesTheSameBytesEverywhere(t *testing.T) {
	const want = "17c131fbf61fa2ea4a097bbedc4ad7f10ddde4144bd5b40354113981250be19d"
	cpu.Each(func(level cpu.Level) {
		var all []byte
		for _, name := range testimages.Names() {
			_, packed := encodeSensor(t, name)
			all = append(all, packed...)
		}
		if got := hash(all); got != want {
			t.Errorf("%v: the encoder's output has the hash %s", level, got)
		}
	})
}
