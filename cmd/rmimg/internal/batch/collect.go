// Package batch finds a run's input files, opens them, and shares threads and
// memory among them.
package batch

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
	"github.com/rmimg/rmimg/internal/frontend/fileid"
)

// Stream is the Size of a pipe or a device.
const Stream = -1

// Input is one file to work on.
type Input struct {
	Path string
	// Rel is its path below an output directory.
	Rel  string
	Size int64
	ID   fileid.ID
	// Named is set if it is an argument of the command, rather than found by a search
	// or listed in a file. A named input of the wrong kind fails, where another is skipped.
	Named bool
	// Found is set if a search found it. A search follows no symbolic link.
	Found bool
	// Pruned is set for a directory that is Excluded, and so not searched.
	Pruned bool
	// Stdin is the open file, if this is standard input.
	Stdin *os.File
	// Err is why it cannot be worked on. It may be a Skip.
	Err error
}

// Skip is the reason to pass over a file that is not at fault.
type Skip string

func (s Skip) Error() string { return string(s) }

// The reasons to skip a file. The command's JSON holds them.
const (
	NotImage  Skip = "not_image"
	NotRmimg  Skip = "not_rmimg"
	Exists    Skip = "exists"
	Link      Skip = "symlink"
	Special   Skip = "special_file"
	Directory Skip = "directory"
	Temporary Skip = "temporary_file"
	Packed    Skip = "already_compressed"
	Excluded  Skip = "excluded"
	Unchanged Skip = "unchanged"
)

// Excuse returns skip in place of an error of the given kind, unless the input
// is Named.
func (in Input) Excuse(err, kind error, skip Skip) error {
	if !in.Named && errors.Is(err, kind) {
		return skip
	}
	return err
}

// ErrDirectory is the error for a directory that is named but not to be searched.
var ErrDirectory = errors.New("is a directory")

// Dir is a directory that an output directory mirrors.
type Dir struct{ Path, Rel string }

// Request says where a run's inputs are.
type Request struct {
	// Named are paths, or "-" for Stdin. In an output directory a named file has only
	// its base name, and a named directory's content goes to the top.
	Named []string
	// Listed are paths that keep their directories in an output directory.
	Listed    []string
	Stdin     *os.File
	Recursive bool
	// Literal makes each listed path stand for itself alone: a link is not
	// followed, and a directory is mirrored even if it is not searched.
	Literal bool
	// Deleting says that inputs will be deleted, so that no path is guessed at.
	Deleting bool
	// Avoid is a directory not to search, unless it is asked for.
	Avoid string
	// Exclude matches the files and directories to skip as Excluded.
	Exclude []Glob
}

// Tree is a run's inputs. A directory comes after its parent.
type Tree struct {
	Inputs []Input
	Dirs   []Dir
}

// Bytes returns the size of all inputs, or Stream.
func (t *Tree) Bytes() (total int64) {
	for _, in := range t.Inputs {
		if in.Size == Stream {
			return Stream
		}
		total += in.Size
	}
	return total
}

// Collect finds the inputs. It follows the links that are named or, unless
// Literal, listed. It follows none that it finds, so a search stays inside its
// directory and ends.
func Collect(req Request) *Tree {
	c := collector{Request: req, mirrored: map[string]bool{}}
	if req.Avoid != "" {
		c.avoid, _ = os.Stat(req.Avoid)
	}
	for _, path := range req.Named {
		if path == "-" {
			c.addStdin()
		} else {
			c.addGiven(Input{Path: path, Rel: filepath.Base(path), Named: true})
		}
	}
	for _, path := range req.Listed {
		c.addListed(path)
	}
	return &c.tree
}

type collector struct {
	Request
	tree     Tree
	avoid    fs.FileInfo
	mirrored map[string]bool
}

func (c *collector) addStdin() {
	in := Input{Path: "-", Named: true, Stdin: c.Stdin, Size: Stream}
	if info, err := c.Stdin.Stat(); err == nil && info.Mode().IsRegular() {
		in.Size = info.Size()
	}
	c.tree.Inputs = append(c.tree.Inputs, in)
}

// addListed adds an entry of a list. Editors and tables leave spaces around paths,
// but a name may have them too. So they are trimmed only if no file has the name.
func (c *collector) addListed(path string) {
	in := Input{Path: path, Rel: below(path)}
	trimmed := strings.Trim(path, " \t")
	tidy := trimmed == path && utf8.ValidString(path)
	allowed := CheckName(filepath.Base(path)) == nil
	if tidy || allowed && exists(path) {
		c.addGiven(in)
		return
	}
	switch {
	case trimmed == "":
	case !exists(trimmed) && !utf8.ValidString(path):
		c.add(in, nil, fmt.Errorf("%w; if the list is in a code page, save it as UTF-8", fs.ErrNotExist))
	case !exists(trimmed):
		c.addGiven(in)
	case c.Deleting: // an earlier run may have deleted the file that is meant
		c.add(in, nil, fmt.Errorf("%w; if %q is meant, take the spaces around it out of the list", fs.ErrNotExist, trimmed))
	default:
		c.addGiven(Input{Path: trimmed, Rel: below(trimmed)})
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// addGiven adds a path that is named or listed, and searches it if that is asked for.
func (c *collector) addGiven(in Input) {
	literal := c.Literal && !in.Named
	stat := os.Stat
	if literal {
		stat = os.Lstat
	}
	info, err := stat(in.Path)
	isDir := err == nil && info.IsDir()
	// A directory that is named is searched wherever it lies.
	inExcludedDir := !(isDir && in.Named) && c.excludesParent(in.Path)
	if inExcludedDir || c.excludes(in, isDir) {
		c.addExcluded(in, info)
		return
	}
	if err == nil && !in.Named {
		c.mirrorParents(in.Path, in.Rel)
	}
	switch {
	case isDir && c.Recursive && in.Named:
		c.search(in.Path, ".")
	case isDir && c.Recursive:
		c.search(in.Path, in.Rel)
	case isDir && literal:
		c.mirror(in.Path, in.Rel)
	default:
		c.add(in, info, err)
	}
}

// add adds one input. info and err are the result of a Stat or an Lstat of its path.
func (c *collector) add(in Input, info fs.FileInfo, err error) {
	badName := CheckName(filepath.Base(in.Path))
	switch {
	case err != nil && in.Named && HasWildcards(in.Path):
		in.Err = errNoMatch
	case err != nil:
		in.Err = err
	case info.IsDir() && in.Named:
		in.Err = ErrDirectory
	case info.IsDir():
		in.Err = Directory
	case !in.Named && atomicfile.IsTemp(in.Path):
		in.Err = Temporary
	case info.Mode().IsRegular() && badName != nil:
		in.Err = badName
	case info.Mode().IsRegular():
		in.Size = info.Size()
		in.ID = fileid.Of(in.Path, info)
	case in.Named:
		in.Size = Stream
	case info.Mode()&fs.ModeSymlink != 0:
		in.Err = Link
		in.ID = fileid.Of(in.Path, info)
	default:
		in.Err = Special
	}
	c.tree.Inputs = append(c.tree.Inputs, in)
}

// addExcluded adds an input that a Glob matches. info is nil if it cannot be had.
func (c *collector) addExcluded(in Input, info fs.FileInfo) {
	in.Err = Excluded
	in.Pruned = info != nil && info.IsDir()
	if info != nil && info.Mode().IsRegular() {
		in.Size = info.Size()
	}
	c.tree.Inputs = append(c.tree.Inputs, in)
}

func (c *collector) search(dir, rel string) {
	c.mirror(dir, rel)
	entries, err := os.ReadDir(dir)
	if err != nil {
		c.add(Input{Path: dir}, nil, err)
	}
	for _, entry := range entries {
		in := Input{Path: Join(dir, entry.Name()), Rel: filepath.Join(rel, entry.Name()), Found: true}
		info, err := entry.Info()
		badName := CheckName(entry.Name())
		switch {
		case errors.Is(err, fs.ErrNotExist) && badName == nil: // another run has just renamed or deleted it
		case c.excludes(in, entry.IsDir()):
			c.addExcluded(in, info)
		case badName != nil:
			c.add(in, nil, badName)
		case err != nil || !info.IsDir():
			c.add(in, info, err)
		case !c.avoids(in.Path):
			c.search(in.Path, in.Rel)
		}
	}
}

// avoids reports whether dir is the directory not to search. It asks the system anew,
// since on Windows the entries of a listing may lack the IDs that os.SameFile compares.
func (c *collector) avoids(dir string) bool {
	if c.avoid == nil {
		return false
	}
	info, err := os.Lstat(dir)
	return err == nil && os.SameFile(info, c.avoid)
}

func (c *collector) mirror(dir, rel string) {
	if !c.mirrored[rel] {
		c.mirrored[rel] = true
		c.tree.Dirs = append(c.tree.Dirs, Dir{dir, rel})
	}
}

// mirrorParents mirrors the directories that lead to a path, from the top down.
func (c *collector) mirrorParents(path, rel string) {
	path = filepath.Dir(filepath.Clean(path))
	rel = filepath.Dir(rel)
	if rel != "." && !c.mirrored[rel] {
		c.mirrorParents(path, rel)
		c.mirror(path, rel)
	}
}

// Join is filepath.Join without the cleaning, which goes wrong on a link
// followed by "..".
func Join(dir, name string) string {
	bareDrive := dir == filepath.VolumeName(dir) && !filepath.IsAbs(dir) // as C: on Windows
	if dir == "" || os.IsPathSeparator(dir[len(dir)-1]) || bareDrive {
		return dir + name
	}
	return dir + string(filepath.Separator) + name
}

// below returns path without what would lead out of a directory: its root, and
// the ".." that it starts with.
func below(path string) string {
	const sep = string(filepath.Separator)
	path = filepath.Clean(path)
	rest := strings.TrimLeft(path[len(filepath.VolumeName(path)):], sep) + sep
	for strings.HasPrefix(rest, ".."+sep) {
		rest = rest[len(".."+sep):]
	}
	return filepath.Clean("." + sep + rest)
}
