package endian

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func TestSamples(t *testing.T) {
	encodings := []frame.Encoding{{}, {BigEndian: true}, {FlipSign: true}, {BigEndian: true, FlipSign: true}}
	for _, kind := range []frame.Type{frame.Int8, frame.Int16, frame.Int32, frame.Int64} {
		// Five samples, and a byte that is too few for another unless they have only one.
		in := func(e frame.Encoding) (p []byte) {
			for i := range 5 {
				sample := []byte{byte(i), 11, 12, 13, 14, 15, 16, 17}[:kind.Size()]
				if e.FlipSign {
					sample[len(sample)-1] ^= 0x80
				}
				if e.BigEndian {
					slices.Reverse(sample)
				}
				p = append(p, sample...)
			}
			return append(p, make([]byte, min(1, kind.Size()-1))...)
		}
		for _, from := range encodings {
			for _, to := range encodings {
				p := in(from)
				if Samples(p, frame.Info{Type: kind, Encoding: from}, to); !bytes.Equal(p, in(to)) {
					t.Errorf("%v from %+v to %+v: % x", kind, from, to, p)
				}
			}
		}
	}
}
