package batch

import (
	"cmp"
	"errors"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/rmimg/rmimg/internal/frontend/atomicfile"
)

// The shells of Windows leave the wildcards * and ? for a program to expand. No name
// may hold either there, so an argument that does is surely a pattern.

var errNoMatch = errors.New("no file matches this pattern")

// HasWildcards reports whether an argument is a pattern that the shell has left to
// this program. That is never so outside Windows.
func HasWildcards(arg string) bool {
	// The name of a volume may start with \\?\.
	return runtime.GOOS == "windows" && strings.ContainsAny(arg[len(filepath.VolumeName(arg)):], "*?")
}

// Expand replaces each argument that HasWildcards by the paths that it matches, in
// order. One that matches nothing stays, for Collect to report.
func Expand(args []string) (paths []string) {
	for _, arg := range args {
		var found []string
		if HasWildcards(arg) {
			found = matching(arg)
		}
		if len(found) == 0 {
			found = []string{arg}
		}
		paths = append(paths, found...)
	}
	return paths
}

// matching returns the paths that exist and that a pattern matches.
func matching(pattern string) (paths []string) {
	if !HasWildcards(pattern) {
		if exists(pattern) {
			return []string{pattern}
		}
		return nil
	}
	// The pattern is cut in three around the first of its names that has a wildcard.
	volume := len(filepath.VolumeName(pattern))
	wildcard := volume + strings.IndexAny(pattern[volume:], "*?")
	dir, _ := filepath.Split(pattern[:wildcard])
	end := wildcard
	for end < len(pattern) && !os.IsPathSeparator(pattern[end]) {
		end++
	}
	rest := pattern[end:]
	// A bracket may be part of a name, so it stands for itself.
	wanted := strings.ReplaceAll(FoldCase(pattern[len(dir):end]), "[", `\[`)

	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // As in a shell, what cannot be listed matches nothing.
	for _, entry := range entries {
		name := entry.Name()
		matched, _ := path.Match(wanted, FoldCase(name))
		switch {
		case !matched || atomicfile.IsTemp(name):
		case CheckName(name) != nil: // Nothing below it can be listed. Collect says why.
			paths = append(paths, dir+name)
		case rest != "":
			paths = append(paths, matching(dir+name+rest)...)
		case dir+name == "-": // It is not standard input.
			paths = append(paths, Join(".", name))
		default:
			paths = append(paths, dir+name)
		}
	}
	return paths
}
