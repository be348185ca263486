package frozen

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/container"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/testimages"
)

// eachEncoding passes visit a frame of every sensor, coded at every level.
func eachEncoding(t *testing.T, visit func(name string, f rmimg.Frame, packed []byte)) {
	t.Helper()
	for _, name := range testimages.Names() {
		for _, level := range []container.Level{container.LevelFast, container.LevelDefault, container.LevelBest, container.LevelMax} {
			width, height := 197, 139
			if level == container.LevelMax {
				width, height = 131, 67 // so that the test stays quick under an emulator
			}
			f := testimages.Frame(name, width, height, 7)
			packed, err := (&rmimg.Encoder{Options: rmimg.Options{Level: level}}).Append(nil, f)
			if err != nil {
				t.Fatal(err)
			}
			visit(fmt.Sprint(name, " at level ", level), f, packed)
		}
	}
}

func TestPlainDecoderReadsTheEncoder(t *testing.T) {
	d := newPlainDecoder(t)
	eachEncoding(t, func(name string, want rmimg.Frame, packed []byte) {
		if file, err := d.decode(packed); err != nil || !bytes.Equal(file.wholeFrames().samples, want.Pix) {
			t.Errorf("%s: the plain decoder does not give the samples (%v)", name, err)
		}
	})
}

// Every machine writes the same bytes.
//
// Unlike the frozen files, this hash MAY BE UPDATED, when the encoder's choices or the simulated sensors change on
// purpose. If it fails on only some architectures or instruction sets, that is a bug.
func TestEncoderWritesTheSameBytesEverywhere(t *testing.T) {
	const want = "d16ee9cc3ec11fb32e49306c00512d34f9aa86f41d35e7024e3253174b54c8f5"
	cpu.Each(func(level cpu.Level) {
		var all []byte
		eachEncoding(t, func(_ string, _ rmimg.Frame, packed []byte) { all = append(all, packed...) })
		if got := hash(all); got != want {
			t.Errorf("%v: the encoder's output has the hash %s", level, got)
		}
	})
}
