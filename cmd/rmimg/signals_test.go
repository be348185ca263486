//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// end sends a signal and checks that the process dies of it.
func (p *process) end(t *testing.T, s syscall.Signal) {
	t.Helper()
	must(t, p.Process.Signal(s))
	p.Wait()
	if status := p.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != s {
		t.Fatalf("%v, want death by %v: %s", p.ProcessState, s, &p.stderr)
	}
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
