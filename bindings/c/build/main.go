// Build makes librmimg and the HDF5 plug-in. It needs only Go and a C compiler that
// takes GCC's options. Run it anywhere in the module:
//
//	go run ./bindings/c/build -o DIR
//
// It heeds CC, CFLAGS and LDFLAGS. docs/c.md lists the files that it writes.
package main

import (
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/rmimg/rmimg/internal/version"
)

// system is how one operating system names and links the three libraries. Programs
// link to the front, which is plain C. It loads the core, which holds the Go codec.
// The plug-in is the HDF5 filter.
type system struct {
	front, core, plugin     string // paths in the output folder
	loader                  string // the front's source file for this system
	frontFlags, pluginFlags []string
}

func systemOf(goos, out string) system {
	switch goos {
	case "windows":
		return system{
			front: "rmimg.dll", core: "rmimg/core.dll", plugin: "rmimg/hdf5/h5rmimg.dll", loader: "load_windows.c",
			frontFlags:  []string{"-static-libgcc", "-Wl,--out-implib," + filepath.Join(out, "librmimg.dll.a")},
			pluginFlags: []string{"-static-libgcc", filepath.Join(out, "librmimg.dll.a")},
		}
	case "darwin":
		const front = "librmimg.1.dylib"
		return system{
			front: front, core: "rmimg/core.dylib", plugin: "rmimg/hdf5/libh5rmimg.dylib", loader: "load_unix.c",
			frontFlags:  []string{"-Wl,-install_name,@rpath/" + front, "-Wl,-headerpad_max_install_names"},
			pluginFlags: []string{filepath.Join(out, front), "-Wl,-rpath,@loader_path/../.."},
		}
	}
	const front = "librmimg.so.1"
	return system{
		front: front, core: "rmimg/core.so", plugin: "rmimg/hdf5/libh5rmimg.so", loader: "load_unix.c",
		// The front is never unloaded, since the core cannot be.
		frontFlags:  []string{"-fPIC", "-pthread", "-ldl", "-Wl,-soname," + front, "-Wl,-z,nodelete"},
		pluginFlags: []string{"-fPIC", "-ldl", filepath.Join(out, front), "-Wl,-rpath,$ORIGIN/../.."},
	}
}

func main() {
	log.SetFlags(0)
	folder := flag.String("o", "", "the `folder` to write to")
	goos := flag.String("os", runtime.GOOS, "the `GOOS` to build for")
	goarch := flag.String("arch", runtime.GOARCH, "the `GOARCH` to build for")
	flag.Parse()
	if *folder == "" || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := build(*folder, *goos, *goarch); err != nil {
		log.Fatal("build: ", err)
	}
}

// headersFlag returns a flag for go build that holds a hash of the headers in source. Go's cache
// does not notice a change to a header outside a package's folder, but it does notice a change of flags.
func headersFlag(source string) (string, error) {
	hash := sha256.New()
	for _, name := range []string{"rmimg.h", "front/call.h"} {
		text, err := os.ReadFile(filepath.Join(source, name))
		if err != nil {
			return "", err
		}
		hash.Write(text)
	}
	return fmt.Sprintf("-gcflags=-D=headers%x", hash.Sum(nil)[:8]), nil
}

func build(folder, goos, goarch string) error {
	out, err := filepath.Abs(folder)
	if err != nil {
		return err
	}
	settings, err := exec.Command("go", "env", "GOMOD", "CC").Output()
	if err != nil {
		return fmt.Errorf("go env: %w", err)
	}
	module, cc, _ := strings.Cut(strings.TrimSpace(string(settings)), "\n")
	run := func(args ...string) error {
		command := exec.Command(args[0], args[1:]...)
		command.Dir = filepath.Join(filepath.Dir(module), "bindings")
		command.Stdout, command.Stderr = os.Stdout, os.Stderr
		command.Env = append(os.Environ(), "CGO_ENABLED=1", "GOOS="+goos, "GOARCH="+goarch)
		if err := command.Run(); err != nil {
			return fmt.Errorf("%s: %w", strings.Join(args, " "), err)
		}
		return nil
	}
	compile := func(output string, sources, flags []string) error {
		return run(slices.Concat(
			strings.Fields(cmp.Or(cc, "cc")),
			[]string{"-std=c11", "-O2", "-Wall", "-Wextra", "-shared", "-fvisibility=hidden"},
			strings.Fields(os.Getenv("CFLAGS")),
			[]string{"-o", filepath.Join(out, output)},
			sources,
			flags,
			strings.Fields(os.Getenv("LDFLAGS")),
		)...)
	}

	s := systemOf(goos, out)
	if err := os.MkdirAll(filepath.Join(out, filepath.Dir(s.plugin)), 0o777); err != nil {
		return err
	}
	source := filepath.Join(filepath.Dir(module), "bindings", "c")
	if err := writePackage(source, out, s); err != nil {
		return err
	}
	headers, err := headersFlag(source)
	if err != nil {
		return err
	}
	core := filepath.Join(out, s.core)
	if err := run("go", "build", "-buildmode=c-shared", "-tags=rmimg_core", "-trimpath", "-buildvcs=false", "-ldflags=-s -w",
		headers, "-o", core, "./c/core"); err != nil {
		return err
	}
	// Nothing includes the header that cgo writes.
	os.Remove(strings.TrimSuffix(core, filepath.Ext(core)) + ".h")
	front := []string{
		fmt.Sprintf("-DRMIMG_VERSION=%q", version.Number),
		fmt.Sprintf("-DCORE_NAME=%q", s.core),
		"c/front/rmimg.c",
		"c/front/" + s.loader,
	}
	if err := compile(s.front, front, s.frontFlags); err != nil {
		return err
	}
	return compile(s.plugin, []string{"-Ic", "hdf5/datasets.c", "hdf5/filter.c", "hdf5/host.c"}, s.pluginFlags)
}
