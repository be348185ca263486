package formats

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

func TestRowsAreWholeAndDocumented(t *testing.T) {
	manual, err := os.ReadFile("../docs/sources.md")
	if err != nil {
		t.Fatal(err)
	}
	for i, r := range table {
		if r.format.row() != &table[i] || r.name == "" || r.title == "" {
			t.Errorf("row %d shares its number, or lacks a name", i)
		}
		if (r.read != nil) != (r.sniff != nil || r.guess != nil) || r.read != nil && r.restore == nil {
			t.Errorf("%s is only partly a source", r.name)
		}
		if (r.convert != nil) != slices.Contains(r.extensions, r.name) {
			t.Errorf("%s is only partly a target", r.name)
		}
		if !strings.Contains(string(manual), r.title) {
			t.Errorf("the manual lacks %s", r.title)
		}
		for _, extension := range r.extensions {
			if target(t, extension).Format != r.format || !strings.Contains(string(manual), "`."+extension+"`") {
				t.Errorf(".%s names another format than %s, or the manual lacks it", extension, r.name)
			}
		}
	}
}

func TestRefusedFramesGetAFormatThatHoldsThem(t *testing.T) {
	_, err := Convert(nil, Target{Format: PNG}, []frame.Info{gray(1, 1, frame.Float16), gray(2, 1, frame.Float16)}, nil)
	wantError(t, err, frame.ErrUnsupported, "PNG cannot hold float16 samples; write TIFF instead")
}
