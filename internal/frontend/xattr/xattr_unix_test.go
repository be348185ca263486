//go:build linux || darwin

package xattr

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func fileWith(t *testing.T, attributes map[string]string) *os.File {
	f, err := os.CreateTemp(t.TempDir(), "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	for name, value := range attributes {
		if err := unix.Fsetxattr(int(f.Fd()), name, []byte(value), 0); err != nil {
			t.Skip("no extended attributes here:", err)
		}
	}
	return f
}

func TestAddLeavesWhatIsThere(t *testing.T) {
	from := fileWith(t, map[string]string{"user.new": "1", "user.same": "2", "user.other": "3"})
	to := fileWith(t, map[string]string{"user.same": "2", "user.other": "own"})
	if err := Add(to, from); err == nil || !strings.HasPrefix(err.Error(), "user.other: ") {
		t.Errorf("the error is %v", err)
	}
	for name, want := range map[string]string{"user.new": "1", "user.other": "own"} {
		if got, err := fetch(func(p []byte) (int, error) { return unix.Fgetxattr(int(to.Fd()), name, p) }); string(got) != want {
			t.Errorf("%s is %q (%v), want %q", name, got, err, want)
		}
	}
}

func TestCopyNamesWhatIsRefused(t *testing.T) {
	r, w, err := os.Pipe() // which takes no attributes
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	if err := Copy(w, fileWith(t, map[string]string{"user.a": "1", "user.b": ""})); err == nil || !strings.Contains(err.Error(), "user.b, user.a") {
		t.Errorf("the error is %v", err)
	}
}
