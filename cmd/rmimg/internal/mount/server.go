//go:build linux || darwin

package mount

import (
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// Start mounts the folder, and serves it from other goroutines.
func Start(opt Options) (*Mount, error) {
	t, err := openTree(opt.Archive)
	if err != nil {
		return nil, err
	}
	m, err := start(t, opt)
	if err != nil {
		t.root.Close()
	}
	return m, err
}

func start(t *tree, opt Options) (*Mount, error) {
	folder, err := mountPoint(opt.Folder, t)
	if err != nil {
		return nil, err
	}
	files, err := newFileSystem(t, opt.Report)
	if err != nil {
		return nil, err
	}
	// go-fuse logs each kind of request that it does not know. The kernel does without those.
	log.SetOutput(io.Discard)
	server, err := fuse.NewServer(files, folder, serverOptions(opt.AllowOther))
	if err != nil {
		cause := strings.TrimSpace(err.Error())
		return nil, fmt.Errorf("%s: cannot mount: %s. %s. %s", opt.Folder, cause, advice(opt.AllowOther), withoutFUSE)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer t.root.Close()
		server.Serve()
	}()
	// WaitMount ends by opening a file in the folder, which the folder's permissions may forbid.
	if err := server.WaitMount(); err != nil && !os.IsPermission(err) {
		_ = detach(folder) // The first error is the one to tell.
		return nil, fmt.Errorf("%s: cannot mount: %w", opt.Folder, err)
	}
	device, _ := deviceOf(folder)
	unmount := func() error {
		// If someone else has unmounted it, the folder may now show another file system.
		if now, ok := deviceOf(folder); ok && now != device {
			return nil
		}
		return detach(folder)
	}
	return &Mount{Done: done, Unmount: unmount}, nil
}

func serverOptions(allowOther bool) *fuse.MountOptions {
	o := &fuse.MountOptions{
		Name: "rmimg", FsName: "rmimg", Options: []string{"ro"},
		MaxWrite:      1 << 20, // It also limits reads.
		MaxBackground: 12,
		DirectMount:   true, // Root needs no fusermount.
		DisableXAttrs: !allowOther,
	}
	// Files are opened with the rights of this process, so the kernel must check those of others.
	if allowOther {
		o.AllowOther = true
		o.EnableAcl = true
		o.Options = append(o.Options, "default_permissions")
	}
	return o
}

// mountPoint returns the real path of a folder on which t can be mounted.
func mountPoint(folder string, t *tree) (string, error) {
	path, err := realPath(folder)
	if err != nil {
		return "", err
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", named(folder, err)
	}
	if !info.IsDir() {
		return "", named(folder, syscall.ENOTDIR)
	}
	below, err := filepath.Rel(t.root.Name(), path)
	isInside := err == nil && below != "." && filepath.IsLocal(below)
	if isInside && t.only == nil {
		return "", fmt.Errorf("%s: is inside the archive, so it would show itself without end", folder)
	}
	return path, nil
}

// realPath returns an absolute path without links.
func realPath(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", named(path, err)
	}
	if filepath.IsAbs(resolved) {
		return resolved, nil
	}
	// The working directory may itself be spelt with links.
	current, err := syscall.Getwd()
	return filepath.Join(current, resolved), err
}

// named returns an error that starts with path, and names no other.
func named(path string, err error) error {
	if e, ok := err.(*os.PathError); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

func deviceOf(path string) (device uint64, ok bool) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, false
	}
	return versionOf(info).device, true
}
