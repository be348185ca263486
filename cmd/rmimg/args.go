package main

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/urfave/cli/v2"
)

// line is a command's arguments, sorted into flags and files. Package cli takes no
// flags after file names, and none that are run together as in -qfT4. So the
// arguments are sorted here first, and then handed to it in a plain form.
type line struct {
	flags []setting
	files []string
}

// setting is a flag, by its long name.
type setting struct{ name, value string }

func (l line) has(name string) bool {
	return slices.ContainsFunc(l.flags, func(s setting) bool { return s.name == name })
}

// words returns the line in the one form that package cli cannot misread.
func (l line) words() []string {
	var words []string
	for _, s := range l.flags {
		if s.value == "" {
			words = append(words, "--"+s.name)
		} else {
			words = append(words, "--"+s.name+"="+s.value)
		}
	}
	return append(append(words, "--"), l.files...)
}

func parseLine(flags []cli.Flag, args []string) (line, error) {
	p := lineParser{known: flags, rest: args}
	for len(p.rest) > 0 {
		var err error
		arg := p.next()
		switch {
		case arg == "--":
			p.files = append(p.files, p.rest...)
			p.rest = nil
		case strings.HasPrefix(arg, "--"):
			err = p.long(arg[2:])
		case len(arg) > 1 && arg[0] == '-':
			err = p.short(arg[1:])
		default:
			p.files = append(p.files, arg)
		}
		if err != nil {
			return line{}, err
		}
	}
	return p.line, nil
}

// lineParser moves arguments from rest into its line.
type lineParser struct {
	line
	known []cli.Flag
	rest  []string
}

func (p *lineParser) next() string {
	arg := p.rest[0]
	p.rest = p.rest[1:]
	return arg
}

// long takes a flag that followed two dashes.
func (p *lineParser) long(arg string) error {
	name, value, attached := strings.Cut(arg, "=")
	i := slices.IndexFunc(p.known, func(f cli.Flag) bool { return f.Names()[0] == name })
	switch {
	case i < 0:
		return usagef("unknown flag --%s", name)
	case takesValue(p.known[i]):
		return p.value(name, value, attached)
	case attached:
		return usagef("--%s takes no value", name)
	}
	p.flags = append(p.flags, setting{name: name})
	return nil
}

// short takes the flags that followed one dash. A flag that has a value is the last.
func (p *lineParser) short(letters string) error {
	for letters != "" {
		_, size := utf8.DecodeRuneInString(letters)
		letter := letters[:size]
		letters = letters[size:]
		i := slices.IndexFunc(p.known, func(f cli.Flag) bool { return slices.Contains(f.Names()[1:], letter) })
		if i < 0 {
			return usagef("unknown flag -%s", letter)
		}
		name := p.known[i].Names()[0]
		if takesValue(p.known[i]) {
			return p.value(name, strings.TrimPrefix(letters, "="), letters != "")
		}
		p.flags = append(p.flags, setting{name: name})
	}
	return nil
}

// value sets a flag to what was attached to it, or else to the next argument.
// It refuses an empty value, which is what a shell makes of a misspelt variable. It
// never takes the next flag for the value.
func (p *lineParser) value(name, value string, attached bool) error {
	if !attached && len(p.rest) > 0 && !looksLikeFlag(p.rest[0]) {
		value = p.next()
	}
	if value == "" {
		return usagef("--%s needs a value", name)
	}
	// Only the last list would count, and the files of the others would be left out.
	if name == "files-from" && p.has(name) {
		return usagef("--%s may be given only once", name)
	}
	p.flags = append(p.flags, setting{name, value})
	return nil
}

// looksLikeFlag reports whether arg starts with a dash, and is no negative number.
func looksLikeFlag(arg string) bool {
	return len(arg) > 1 && arg[0] == '-' && (arg[1] < '0' || arg[1] > '9')
}

func takesValue(f cli.Flag) bool {
	_, isToggle := f.(*cli.BoolFlag)
	return !isToggle
}
