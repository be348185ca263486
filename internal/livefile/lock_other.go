//go:build !(linux || windows || darwin || dragonfly || freebsd || netbsd || openbsd)

package livefile

import (
	"errors"
	"os"
)

func lock(*os.File) error { return errors.ErrUnsupported }

func unlock(*os.File) {}
