//go:build unix

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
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

// end sends a signal and checks that the process dies of it.
func (p *process) end(t *testing.T, s syscall.Signal) {
	t.Helper()
	must(t, p.Process.Signal(s))
	p.Wait()
	if status := p.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != s {
		t.Fatalf("%v, want death by %v: %s", p.ProcessState, s, &p.stderr)
	}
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

// eachSignal runs a test for those of the signals that a child would not ignore.
func eachSignal(t *testing.T, test func(*testing.T, syscall.Signal), signals ...syscall.Signal) {
	t.Parallel()
	for _, s := range slices.DeleteFunc(signals, func(s syscall.Signal) bool { return signal.Ignored(s) }) {
		t.Run(s.String(), func(t *testing.T) {
			t.Parallel()
			test(t, s)
		})
	}
}

func TestInterruptedCaptureKeepsItsFrames(t *testing.T) {
	capture := pgm("capture", 100, 70, 10)
	frame := len(capture) / 10
	eachSignal(t, func(t *testing.T, s syscall.Signal) {
		dir := t.TempDir()
		output := filepath.Join(dir, "out.rmimg")
		// The second and third runs find an older output, and the third a .partial too.
		for i, name := range []string{"out.rmimg", "out.rmimg.partial", "out.rmimg.1.partial"} {
			frames, path := 7-i, filepath.Join(dir, name)
			p := start(t, dir, "compress", "-qf", "-o", "out.rmimg")
			p.feed(t, capture[:frames*frame+frame/2])
			awaitFrames(t, path, frames)
			p.end(t, s)
			if !bytes.Equal(recovered(t, path), capture[:frames*frame]) {
				t.Errorf("%s does not hold the first %d frames", name, frames)
			}
			if s != syscall.SIGKILL && !strings.Contains(p.stderr.String(), "rmimg recover "+name) {
				t.Errorf("no word of recover: %s", &p.stderr)
			}
		}
		if !bytes.Equal(recovered(t, output), capture[:7*frame]) || len(names(dir)) != 3 {
			t.Errorf("the older output is changed, or files are left: %q", names(dir))
		}
	}, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL)
}

func TestInterruptLeavesNothingUseless(t *testing.T) {
	image := pgm("x", 300, 200, 1)
	packed := succeed(t, "compress", "-c", write(t, filepath.Join(t.TempDir(), "x.pgm"), image))
	eachSignal(t, func(t *testing.T, s syscall.Signal) {
		for command, input := range map[string][]byte{"compress": image, "decompress": packed} {
			dir := t.TempDir()
			older := write(t, filepath.Join(dir, "out"), []byte("older"))
			p := start(t, dir, command, "-f", "-o", "out")
			p.feed(t, input[:len(input)/2])
			await(t, "an unfinished output", func() bool { return len(names(dir)) == 2 })
			p.end(t, s)
			if data, _ := os.ReadFile(older); string(data) != "older" || len(names(dir)) != 1 {
				t.Errorf("%s left %q, and %q in the older output", command, names(dir), data)
			}
		}
	}, syscall.SIGINT, syscall.SIGTERM)
}

func TestInterruptPrintsTheSummarySoFar(t *testing.T) {
	t.Parallel()
	if signal.Ignored(syscall.SIGINT) {
		t.Skip("a child would ignore SIGINT")
	}
	dir := t.TempDir()
	for _, name := range []string{"a.pgm", "b.pgm"} {
		write(t, filepath.Join(dir, name), pgm(name, 30, 20, 1))
	}
	// The run gets no further than the second output: a pipe that nobody reads.
	if err := exec.Command("mkfifo", filepath.Join(dir, "b.pgm.rmimg")).Run(); err != nil {
		t.Skip("mkfifo:", err)
	}
	p := &process{Cmd: exec.Command("rmimg", "compress", "--json", "-T1", "a.pgm", "b.pgm")}
	p.Dir, p.Stderr = dir, &p.stderr
	stdout, err := p.StdoutPipe()
	must(t, err)
	must(t, p.Start())
	bufio.NewScanner(stdout).Scan()
	if p.end(t, syscall.SIGINT); !strings.HasPrefix(p.stderr.String(), "rmimg: interrupted\n1 file compressed: ") {
		t.Errorf("it says %q", &p.stderr)
	}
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

func TestPipeAsOutputIsWrittenTo(t *testing.T) {
	dir := t.TempDir()
	source, pipe := write(t, filepath.Join(dir, "x.pgm"), pgm("x", 300, 200, 1)), filepath.Join(dir, "pipe")
	if err := exec.Command("mkfifo", pipe).Run(); err != nil {
		t.Skip("mkfifo:", err)
	}
	read := make(chan []byte)
	go func() {
		data, _ := os.ReadFile(pipe)
		read <- data
	}()
	succeed(t, "compress", "-f", source, "-o", pipe)
	if !bytes.Equal(<-read, succeed(t, "compress", "-c", source)) {
		t.Error("other bytes came through the pipe")
	}
	// Neither of these may wait for the pipe's other end.
	if code, stderr := invoke(t, io.Discard, "compress", "--rm", source, "-o", pipe); code != exitUsage {
		t.Errorf("--rm: exit code %d: %s", code, stderr)
	}
	if out := succeed(t, "compress", "-r", "--json", dir); !bytes.Contains(out, []byte(`"reason":"special_file"`)) {
		t.Errorf("-r did not skip the pipe: %s", out)
	}
	if info, err := os.Lstat(pipe); err != nil || info.Mode().Type() != os.ModeNamedPipe {
		t.Errorf("the pipe is gone: %v", err)
	}
}
