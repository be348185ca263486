package packbits

import (
	"bufio"
	"bytes"
	"io"
	"math/rand/v2"
	"testing"
)

func decode(coded []byte) []byte {
	data, _ := io.ReadAll(&Reader{Src: bufio.NewReader(bytes.NewReader(coded))})
	return data
}

func TestKnownCodes(t *testing.T) {
	const data, coded = "aaaabccdeee", "\xfda\x03bccd\xfee"
	if got := string(Append(nil, []byte(data))); got != coded {
		t.Errorf("encoded as %q", got)
	}
	if got := string(decode([]byte("\x80" + coded))); got != data {
		t.Errorf("decoded as %q", got)
	}
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 500 {
		var row []byte
		for longest := 1 << rng.IntN(10); len(row) < 600; {
			row = append(row, bytes.Repeat([]byte{byte(rng.Uint32())}, 1+rng.IntN(longest))...)
		}
		if coded := Append(nil, row); !bytes.Equal(decode(coded), row) || len(coded) > len(row)+len(row)/maxRun+1 {
			t.Fatalf("%x is encoded as %x", row, coded)
		}
	}
}
