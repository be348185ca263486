package rmimg_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

// The program that starts docs/library.md prints what its last comment says.
func TestTheManualsProgramRuns(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it takes the go command, and some time")
	}
	manual, err := os.ReadFile("docs/library.md")
	if err != nil {
		t.Fatal(err)
	}
	found := regexp.MustCompile("(?s)```go\n(package main\n.*?// (\\d+\n)}\n)```").FindSubmatch(manual)
	if found == nil {
		t.Fatal("docs/library.md has no whole program")
	}
	program := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(program, found[1], 0o666); err != nil {
		t.Fatal(err)
	}
	run := exec.Command("go", "run", program)
	// The program is built for this machine, even when the test runs under an emulator.
	run.Env = append(os.Environ(), "GOOS=", "GOARCH=")
	run.Stderr = os.Stderr
	if out, err := run.Output(); err != nil || string(out) != string(found[2]) {
		t.Errorf("it prints %q, not %q (%v)", out, found[2], err)
	}
}
