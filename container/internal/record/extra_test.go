package record

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestAnExtraIsCodedAsIfItWereTheFirst(t *testing.T) {
	extras := []string{"a", strings.Repeat("ab", 100), strings.Repeat("ab", 99) + "ac", strings.Repeat("long", 500)}
	r := rand.New(rand.NewPCG(1, 2))
	var encoder ExtraEncoder
	var decoder ExtraDecoder
	for range 60 {
		extra := []byte(extras[r.IntN(len(extras))])
		encoder.Kept = r.IntN(4) == 0
		fresh := ExtraEncoder{Kept: encoder.Kept}
		head := encoder.Append([]byte("before"), extra)
		if want := fresh.Append([]byte("before"), extra); !bytes.Equal(head, want) {
			t.Fatalf("the head of %q is %q; want %q", extra, head, want)
		}
		got, err := decoder.Decode(nil, head[len("before"):])
		if err != nil || !bytes.Equal(got, extra) {
			t.Fatalf("%q came back as %q, %v", extra, got, err)
		}
		// The coders must keep none of the caller's memory.
		clear(extra)
		clear(head)
		clear(got)
	}
}
