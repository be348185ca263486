// Package mount shows a tree of .rmimg files as their originals, in a read-only FUSE file system.
//
// A file has two names here. Its stored name is the one on the disk, and its shown name
// is the one in the mounted folder.
package mount

// MemoryBudget is about the most memory that a mount should take.
const MemoryBudget = 240 << 20

// Options says what to mount, and where.
type Options struct {
	Archive string // a folder, or one .rmimg file
	Folder  string
	// AllowOther lets in other users, as far as each file's permissions do.
	AllowOther bool
	// Report is told, once for each file, why it cannot be read. Any goroutine may call it.
	Report func(path string, err error)
}

// Mount is a file system that is being served.
type Mount struct {
	// Done is closed once the folder has been unmounted and no program uses it any more.
	Done <-chan struct{}
	// Unmount frees the folder at once, even if programs still use it. They are served
	// until this process ends.
	Unmount func() error
}

// withoutFUSE ends every message that says why nothing can be mounted.
const withoutFUSE = "'rmimg decompress -r ARCHIVE --out-dir FOLDER' restores the files instead, " +
	"and Python's rmimg.open_original reads one in place"
