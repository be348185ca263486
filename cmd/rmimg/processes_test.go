package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/rmimg/rmimg"
)

// process is the command, running and reading a pipe.
type process struct {
	*exec.Cmd
	stdin  io.WriteCloser
	stderr bytes.Buffer
}

func start(t *testing.T, dir string, args ...string) *process {
	p := &process{Cmd: exec.Command("rmimg", args...)}
	p.Dir, p.Stderr = dir, &p.stderr
	return p.begin(t)
}

func (p *process) begin(t *testing.T) *process {
	var err error
	p.stdin, err = p.StdinPipe()
	must(t, err)
	must(t, p.Start())
	t.Cleanup(func() { p.Process.Kill() })
	return p
}

func (p *process) feed(t *testing.T, data []byte) {
	_, err := p.stdin.Write(data)
	must(t, err)
}

// await waits for what must come. Its limit only turns a hang into a failure.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(2 * time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatal("still waiting for", what)
		}
	}
}

func awaitFrames(t *testing.T, path string, frames int) {
	t.Helper()
	await(t, "frames in "+path, func() bool {
		data, _ := os.ReadFile(path)
		r, _ := rmimg.Recover(io.Discard, bytes.NewReader(data), int64(len(data)), rmimg.RecoverOptions{})
		return len(r.Kept) == frames
	})
}

func recovered(t *testing.T, path string) []byte {
	t.Helper()
	saved := filepath.Join(t.TempDir(), "saved.rmimg")
	succeed(t, "recover", path, "-o", saved)
	return succeed(t, "decompress", "-c", saved)
}

func TestOutputThatAppearsMeanwhileIsNotReplaced(t *testing.T) {
	dir := t.TempDir()
	packed := succeed(t, "compress", "-c", write(t, filepath.Join(t.TempDir(), "x.pgm"), pgm("x", 30, 20, 1)))
	p := start(t, dir, "decompress", "-o", "out")
	await(t, "a temporary file", func() bool { return len(names(dir)) == 1 })
	rival := write(t, filepath.Join(dir, "out"), []byte("rival"))
	p.feed(t, packed)
	p.stdin.Close()
	p.Wait()
	if data, _ := os.ReadFile(rival); p.ProcessState.ExitCode() != exitFailure || string(data) != "rival" || len(names(dir)) != 1 {
		t.Errorf("%v, left %q, and %q in the output: %s", p.ProcessState, names(dir), data, &p.stderr)
	}
}

func TestKilledBatchLosesNoSource(t *testing.T) {
	t.Parallel()
	in, out := t.TempDir(), t.TempDir()
	originals := map[string][]byte{}
	for i := range 48 {
		name := fmt.Sprintf("%02d.pgm", i)
		originals[name] = pgm(name, 200, 150, 1)
		write(t, filepath.Join(in, name), originals[name])
	}
	check := func() {
		t.Helper()
		for name, want := range originals {
			got, err := os.ReadFile(filepath.Join(in, name))
			if err != nil {
				got = succeed(t, "decompress", "-c", filepath.Join(out, name+".rmimg"))
			}
			if !bytes.Equal(got, want) {
				t.Fatalf("%s is lost", name)
			}
		}
	}
	args := []string{"compress", "-r", in, "--out-dir", out, "--rm", "--skip-existing", "--json", "-T4"}
	for round := range 8 {
		cmd := exec.Command("rmimg", args...)
		stdout, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		for lines, n := bufio.NewScanner(stdout), 0; n <= round%3 && lines.Scan(); n++ {
		}
		time.Sleep(time.Duration(round) * 100 * time.Microsecond)
		cmd.Process.Kill()
		cmd.Wait()
		check()
	}
	succeed(t, args...)
	if check(); len(names(in)) != 0 {
		t.Errorf("the resumed run left %q", names(in))
	}
}
