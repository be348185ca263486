package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/windows"
)

func TestFromPipeToPipe(t *testing.T) {
	original := pgm("x", 90, 50, 3)
	data := original
	for _, command := range []string{"compress", "decompress"} {
		var stderr bytes.Buffer
		p := exec.Command("rmimg", command)
		p.Stdin = bytes.NewReader(data)
		p.Stderr = &stderr
		output, err := p.Output()
		if err != nil {
			t.Fatalf("%s: %v: %s", command, err, &stderr)
		}
		data = output
	}
	if !bytes.Equal(data, original) {
		t.Error("not restored")
	}
}

func TestSourceThatAnotherProgramHolds(t *testing.T) {
	dir := t.TempDir()
	source := write(t, filepath.Join(dir, "x.pgm"), pgm("x", 9, 5, 1))
	wideName, err := windows.UTF16PtrFromString(source)
	must(t, err)
	for _, c := range []struct {
		holder        string
		access, share uint32
		files         int
	}{
		{"a recorder that shares nothing", windows.GENERIC_WRITE, 0, 1},
		{"a recorder that lets others delete", windows.GENERIC_WRITE, windows.FILE_SHARE_READ | windows.FILE_SHARE_DELETE, 1},
		{"a viewer", windows.GENERIC_READ, windows.FILE_SHARE_READ, 2},
	} {
		held, err := windows.CreateFile(wideName, c.access, c.share, nil, windows.OPEN_EXISTING, 0, 0)
		must(t, err)
		code, stderr := invoke(t, io.Discard, "compress", "--rm", source)
		must(t, windows.CloseHandle(held))
		if code != exitFailure || !strings.Contains(stderr, source) || len(names(dir)) != c.files {
			t.Errorf("%s: exit code %d, left %q: %s", c.holder, code, names(dir), stderr)
		}
	}
	succeed(t, "compress", "--rm", "--skip-existing", source)
	if left := names(dir); len(left) != 1 || left[0] != "x.pgm.rmimg" {
		t.Errorf("left %q", left)
	}
}

func TestCtrlCKeepsTheFramesOfACapture(t *testing.T) {
	capture := pgm("capture", 100, 70, 10)
	frame := len(capture) / 10
	output := filepath.Join(t.TempDir(), "out.rmimg")
	p := &process{Cmd: exec.Command("rmimg", "compress", "-o", output)}
	p.Stderr = &p.stderr
	p.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW} // a console of its own
	p.begin(t)
	p.feed(t, capture[:7*frame+frame/2])
	awaitFrames(t, output, 7)

	self, err := os.Executable()
	must(t, err)
	keyboard := exec.Command(self, "-test.run=^TestPressCtrlC$")
	keyboard.Env = append(os.Environ(), "PRESS_CTRL_C_FOR="+strconv.Itoa(p.Process.Pid))
	keyboard.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.DETACHED_PROCESS}
	if said, err := keyboard.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	p.Wait()
	code := windows.NTStatus(p.ProcessState.ExitCode())
	if code != windows.STATUS_CONTROL_C_EXIT || !strings.Contains(p.stderr.String(), "rmimg recover") {
		t.Errorf("%v: %s", p.ProcessState, &p.stderr)
	}
	if !bytes.Equal(recovered(t, output), capture[:7*frame]) {
		t.Error("the output does not hold the first 7 frames")
	}
}

// TestPressCtrlC is a part of the test above. It runs as another process, which joins
// the command's console, since Ctrl-C reaches all that are in a console.
func TestPressCtrlC(t *testing.T) {
	pid, err := strconv.Atoi(os.Getenv("PRESS_CTRL_C_FOR"))
	if err != nil {
		t.Skip("only another test runs this")
	}
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	attached, _, err := windows.NewLazySystemDLL("kernel32.dll").NewProc("AttachConsole").Call(uintptr(pid))
	if attached == 0 {
		t.Fatal(err)
	}
	must(t, windows.GenerateConsoleCtrlEvent(windows.CTRL_C_EVENT, 0))
}
