package formats

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmimg/rmimg/frame"
)

// TestCollection checks files from other programs against the hashes that
// independent readers gave for them, where that collection is at hand.
func TestCollection(t *testing.T) {
	const dir = "../../shared/formats"
	table, err := os.ReadFile(filepath.Join(dir, "EXPECTED.tsv"))
	if err != nil || testing.Short() {
		t.Skip("no collection of sample files, or a short run")
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		row := strings.Split(line, "\t")
		name, restore, mayRefuse, hash := row[0], row[7], row[8] == "yes", row[9]
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := parse(file); mayRefuse && errors.Is(err, frame.ErrUnsupported) && !errors.Is(err, ErrNotImage) {
				t.Skip(err)
			}
			p, back := roundTrip(t, file)
			want := values(p.frames())
			if got := fmt.Sprintf("%x", sha256.Sum256(want)); hash != "-" && got != hash {
				t.Error("wrong samples")
			}
			if !p.exact && restore == "bytes" {
				t.Errorf("exact is %v for a file that restores its %s", p.exact, restore)
			}
			if len(p.warnings) > 0 {
				t.Error("warnings:", p.warnings)
			}
			t.Logf("%d bytes, restored as %d", len(file), len(back))
			if len(want) < 1<<20 && (p.format != PNG || len(p.frames()) == 1) {
				if again := mustParse(t, mustConvert(t, p.format, p.frames()...)); !bytes.Equal(values(again.frames()), want) {
					t.Error("converting to its own format changes the samples")
				}
			}
		})
	}
}
