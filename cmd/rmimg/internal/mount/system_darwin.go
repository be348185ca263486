package mount

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// advice says what may let a mount succeed that has failed.
func advice(bool) string { return "Install macFUSE, and allow its system extension" }

// detach unmounts a folder, even a busy one.
func detach(folder string) error {
	if err := unix.Unmount(folder, unix.MNT_FORCE); err != nil {
		return fmt.Errorf("%s: cannot unmount: %w", folder, err)
	}
	return nil
}
