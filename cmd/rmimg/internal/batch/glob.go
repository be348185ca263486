package batch

import (
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Glob is a pattern of files to leave out. One without a slash matches a name at any
// depth, and one with a slash matches a whole path. A slash at its end does not count
// for that, and makes it match only directories.
type Glob struct {
	elements []string // each is for path.Match, or is anyDepth
	dirsOnly bool
}

// anyDepth is the element of a Glob that matches any number of names.
const anyDepth = "**"

// ParseGlob reads a pattern in the shell's syntax.
func ParseGlob(pattern string) (Glob, error) {
	pattern = strings.ReplaceAll(filepath.ToSlash(FoldCase(pattern)), "[!", "[^")
	trimmed := strings.TrimRight(pattern, "/")
	g := Glob{elements: namesIn(trimmed), dirsOnly: trimmed != pattern}
	if len(g.elements) == 0 {
		return Glob{}, path.ErrBadPattern
	}
	for _, element := range g.elements {
		if _, err := path.Match(element, ""); err != nil {
			return Glob{}, err
		}
	}
	if !strings.Contains(trimmed, "/") {
		g.elements = []string{anyDepth, trimmed}
	}
	return g, nil
}

// namesIn splits a path, and drops the elements that name nothing.
func namesIn(file string) []string {
	return slices.DeleteFunc(strings.Split(path.Clean(filepath.ToSlash(file)), "/"), func(name string) bool {
		return name == "" || name == "." || name == ".."
	})
}

// matches reports whether g matches the path that consists of names.
func (g Glob) matches(names []string, isDir bool) bool {
	if len(names) == 0 || g.dirsOnly && !isDir {
		return false
	}
	// matched[n] says that the elements so far match the first n names.
	matched := make([]bool, len(names)+1)
	matched[0] = true
	for _, element := range g.elements {
		next := make([]bool, len(matched))
		for n := range next {
			if element == anyDepth {
				next[n] = matched[n] || n > 0 && next[n-1]
			} else if n > 0 && matched[n-1] {
				next[n], _ = path.Match(element, FoldCase(names[n-1])) // ParseGlob has checked it.
			}
		}
		matched = next
	}
	return matched[len(names)]
}

// excludes reports whether a Glob matches an input: by its path below the directory
// that is searched, by its path as it is printed, or by its absolute path.
func (c *collector) excludes(in Input, isDir bool) bool {
	if len(c.Exclude) == 0 {
		return false
	}
	paths := []string{in.Path}
	if in.Found {
		absolute, _ := filepath.Abs(in.Path)
		paths = append(paths, in.Rel, absolute)
	}
	return slices.ContainsFunc(paths, func(file string) bool { return c.matchesAny(namesIn(file), isDir) })
}

// excludesParent reports whether a Glob matches a directory on the way to a file.
func (c *collector) excludesParent(file string) bool {
	names := namesIn(file)
	for n := range names {
		if c.matchesAny(names[:n], true) {
			return true
		}
	}
	return false
}

func (c *collector) matchesAny(names []string, isDir bool) bool {
	return slices.ContainsFunc(c.Exclude, func(g Glob) bool { return g.matches(names, isDir) })
}
