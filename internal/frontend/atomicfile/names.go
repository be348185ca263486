package atomicfile

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
)

const (
	tempPrefix = ".rmimg-"
	tempDigits = 16
	tempSuffix = ".tmp"

	maxName = 255 // bytes in a name, on common file systems
)

// tempName returns a hidden name beside path. It does not hold path's own name,
// which may be as long as a name can be.
func tempName(path string) string {
	dir, _ := filepath.Split(path)
	return fmt.Sprintf("%s%s%0*x%s", dir, tempPrefix, tempDigits, rand.Uint64(), tempSuffix)
}

// IsTemp reports whether path is named like this package's temporary files.
func IsTemp(path string) bool {
	name := filepath.Base(path)
	return len(name) == len(tempPrefix)+tempDigits+len(tempSuffix) &&
		strings.HasPrefix(name, tempPrefix) && strings.HasSuffix(name, tempSuffix)
}

// partialName returns the try-th choice of name for an unfinished path.
func partialName(path string, try int) string {
	suffix := ".partial"
	if try > 0 {
		suffix = fmt.Sprintf(".%d.partial", try)
	}
	dir, name := filepath.Split(path)
	if room := maxName - len(suffix); len(name) > room {
		name = strings.ToValidUTF8(name[:room], "")
	}
	return dir + name + suffix
}
