package bench

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
)

func TestLoadGivesNativeSamples(t *testing.T) {
	var header string
	for card := range strings.SplitSeq("SIMPLE=T BITPIX=16 NAXIS=2 NAXIS1=1 NAXIS2=1 BZERO=32768", " ") {
		key, value, _ := strings.Cut(card, "=")
		header += fmt.Sprintf("%-8s= %20s%50s", key, value, "")
	}
	fits := fmt.Sprintf("%-2880s\x81\x02%s", header+"END", make([]byte, 2878))
	for _, file := range []string{"P5 1 1 65535\n\x01\x02", fits} {
		frames, err := Load(strings.NewReader(file), formats.Options{})
		if err != nil || len(frames) != 1 || string(frames[0].Pix) != "\x02\x01" || frames[0].Encoding != (frame.Encoding{}) {
			t.Errorf("%.6q: got %v, %v", file, frames, err)
		}
	}
}

func TestLoadTakesOnlyWholeFrames(t *testing.T) {
	raw := formats.Options{Raw: &rmimg.Info{Width: 2, Height: 1, Channels: 1, Type: frame.Uint8}}
	if frames, err := Load(strings.NewReader("abcde"), raw); err != nil || len(frames) != 2 {
		t.Errorf("got %v, %v", frames, err)
	}
	if _, err := Load(strings.NewReader("P5 60000 60000 255\nab"), formats.Options{}); !errors.Is(err, rmimg.ErrDamaged) {
		t.Errorf("a truncated file: %v", err)
	}
}
