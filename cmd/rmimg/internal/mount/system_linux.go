package mount

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

// advice says what may let a mount succeed that has failed.
func advice(allowOther bool) string {
	if _, err := os.Stat("/dev/fuse"); err != nil {
		return "There is no /dev/fuse: install the package fuse3 and run 'modprobe fuse', " +
			"or start the container with --device /dev/fuse --cap-add SYS_ADMIN"
	}
	if fusermount() == "" {
		return "Install the package fuse3, as by 'apt install fuse3'"
	}
	if allowOther && os.Geteuid() != 0 {
		return "--allow-other needs the line user_allow_other in /etc/fuse.conf"
	}
	return "You need the right to write to the folder and to /dev/fuse, and a container needs --cap-add SYS_ADMIN"
}

// fusermount returns the program that mounts and unmounts for users other than root, or nothing.
func fusermount() string {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

// detach unmounts a folder, even a busy one.
func detach(folder string) error {
	err := syscall.Unmount(folder, syscall.MNT_DETACH)
	if err == nil {
		return nil
	}
	program := fusermount()
	if program == "" {
		return fmt.Errorf("%s: cannot unmount: %w", folder, err)
	}
	if message, err := exec.Command(program, "-u", "-z", folder).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: cannot unmount: %s (%w)", folder, bytes.TrimSpace(message), err)
	}
	return nil
}
