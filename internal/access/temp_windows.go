package access

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// createTemp makes a temporary file that Windows deletes once it is closed, even if
// the process is killed. named is false, since the caller need not remove it.
func createTemp() (f *os.File, named bool, err error) {
	name := filepath.Join(os.TempDir(), fmt.Sprintf("rmimg-%016x", rand.Uint64()))
	f, err = os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
	return f, false, err
}
