package version

import (
	"os"
	"regexp"
	"testing"
)

func TestBuildScriptsCanReadTheNumber(t *testing.T) {
	source, err := os.ReadFile("version.go")
	if err != nil {
		t.Fatal(err)
	}
	// Three plain numbers are spelt alike by Go, Python and pkg-config.
	found := regexp.MustCompile(`(?m)^const Number = "(\d+\.\d+\.\d+)"\r?$`).FindAllSubmatch(source, -1)
	if len(found) != 1 || string(found[0][1]) != Number {
		t.Errorf("found %q, want one line with %s", found, Number)
	}
}
