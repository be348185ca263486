package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	os.Setenv("GORACE", "atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	testscript.Main(m, map[string]func(){"rmimg": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:       filepath.Join("testdata", "script"),
		Condition: linksCondition,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exitsCmd, "pgm": pgmCmd, "harm": harmCmd, "stat": statCmd, "age": ageCmd, "link": linkCmd, "holds": holdsCmd,
		},
	})
}

// linksCondition is the condition [links] of a script: symbolic links can be made.
// The built-in [symlink] is misled by Wine, which reports success and makes none.
func linksCondition(name string) (bool, error) {
	if name != "links" {
		return false, fmt.Errorf("unknown condition %q", name)
	}
	dir, err := os.MkdirTemp("", "links")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(dir)
	err = os.Symlink("target", filepath.Join(dir, "link"))
	return err == nil && len(names(dir)) == 1, nil
}

// exits CODE PROGRAM ARG... runs a program and checks its exit code.
func exitsCmd(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if code != number(ts, args[0]) {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// pgm FILE WIDTH HEIGHT FRAMES writes a 16-bit PGM that depends on FILE.
func pgmCmd(ts *testscript.TestScript, _ bool, args []string) {
	path := ts.MkAbs(args[0])
	ts.Check(os.MkdirAll(filepath.Dir(path), 0o777))
	ts.Check(os.WriteFile(path, pgm(args[0], number(ts, args[1]), number(ts, args[2]), number(ts, args[3])), 0o666))
}

// harm flip|cut FROM PERCENT TO copies a file with a fault that far into it.
func harmCmd(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[1]))
	if at := len(data) * number(ts, args[2]) / 100; args[0] == "cut" {
		data = data[:at]
	} else {
		data[at] ^= 0x30 // two bits, since recover mends one
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[3]), data, 0o666))
}

// stat FILE prints a file's mode, year and size.
func statCmd(ts *testscript.TestScript, _ bool, args []string) {
	info, err := os.Lstat(ts.MkAbs(args[0]))
	ts.Check(err)
	fmt.Fprintln(ts.Stdout(), info.Mode(), info.ModTime().Year(), info.Size())
}

// age FILE... dates files in 2001.
func ageCmd(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		ts.Check(os.Chtimes(ts.MkAbs(name), time.Time{}, time.Date(2001, 6, 1, 0, 0, 0, 0, time.UTC)))
	}
}

// link OLD NEW makes a hard link.
func linkCmd(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Link(ts.MkAbs(args[0]), ts.MkAbs(args[1])))
}

// holds DIR NAME... checks all that a directory holds, in order.
func holdsCmd(ts *testscript.TestScript, _ bool, args []string) {
	if got, want := fmt.Sprint(names(ts.MkAbs(args[0]))), fmt.Sprint(args[1:]); got != want {
		ts.Fatalf("%s holds %s, want %s", args[0], got, want)
	}
}

func number(ts *testscript.TestScript, s string) int {
	n, err := strconv.Atoi(s)
	ts.Check(err)
	return n
}

func names(dir string) (all []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		all = append(all, entry.Name())
	}
	return all
}

// pgm returns frames of a slope with noise.
func pgm(seed string, width, height, frames int) []byte {
	var key [32]byte
	copy(key[:], seed[max(0, len(seed)-len(key)):])
	random := rand.New(rand.NewChaCha8(key))
	var file []byte
	for range frames {
		file = fmt.Appendf(file, "P5\n%d %d\n4095\n", width, height)
		for i := range width * height {
			v := (i%width + i/width + random.IntN(16)) % 4096
			file = append(file, byte(v>>8), byte(v))
		}
	}
	return file
}

// invoke runs the command in this process, with nothing to read.
func invoke(t testing.TB, stdout io.Writer, args ...string) (code int, stderr string) {
	t.Helper()
	stdin, err := os.Open(os.DevNull)
	must(t, err)
	defer stdin.Close()
	var messages bytes.Buffer
	code = run(args, stdin, stdout, &messages)
	return code, messages.String()
}

// succeed is invoke for a run that must. It returns the standard output.
func succeed(t testing.TB, args ...string) []byte {
	t.Helper()
	var stdout bytes.Buffer
	if code, stderr := invoke(t, &stdout, args...); code != exitOK {
		t.Fatalf("%q: exit code %d: %s", args, code, stderr)
	}
	return stdout.Bytes()
}

func write(t testing.TB, path string, data []byte) string {
	t.Helper()
	must(t, os.WriteFile(path, data, 0o666))
	return path
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
