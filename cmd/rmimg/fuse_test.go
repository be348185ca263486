package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// whyNoFUSE returns why the tests can mount nothing here, or nothing if they can.
var whyNoFUSE = sync.OnceValue(func() string {
	if runtime.GOOS != "linux" {
		return "mounting is tested only on Linux"
	}
	device, err := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if err != nil {
		return "FUSE is missing: " + err.Error()
	}
	device.Close()
	if _, err := exec.LookPath("fusermount3"); err != nil {
		return "FUSE is missing: " + err.Error()
	}
	// A container may have the device, and still lack the right to mount.
	if os.Geteuid() == 0 && exec.Command("unshare", "--mount", "true").Run() != nil {
		return "FUSE is missing: root may not mount here"
	}
	return ""
})

func isMounted(folder string) bool {
	parent, _ := filepath.EvalSymlinks(filepath.Dir(folder))
	mounts, _ := os.ReadFile("/proc/self/mounts")
	return strings.Contains(string(mounts), " "+filepath.Join(parent, filepath.Base(folder))+" fuse")
}

// fuseCondition is the condition [fuse] of a script.
func fuseCondition(string) (bool, error) { return whyNoFUSE() == "", nil }

// mounted FOLDER waits until a command in the background has mounted it.
func mountedCmd(ts *testscript.TestScript, _ bool, args []string) {
	for limit := time.Now().Add(time.Minute); !isMounted(ts.MkAbs(args[0])); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(limit) {
			ts.Fatalf("%s is not mounted", args[0])
		}
	}
}
