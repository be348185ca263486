package main

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/urfave/cli/v2"
)

// line is a command's arguments, sorted into flags and files. It is how flags
// come to work after file names and run together, as -qfT4, which package cli
// does not do.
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
		switch arg := p.next(); {
		case arg == "--":
			p.files, p.rest = append(p.files, p.rest...), nil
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
// An empty value is refused, since it is what a shell makes of a misspelt
// variable, and so is the next flag.
func (p *lineParser) value(name, value string, attached bool) error {
	if !attached && len(p.rest) > 0 && !looksLikeFlag(p.rest[0]) {
		value = p.next()
	}
	if value == "" {
		return usagef("--%s needs a value", name)
	}
	if name == "files-from" && p.has(name) { // the last would win, and the others' files be left out
		return usagef("--%s may be given only once", name)
	}
	p.flags = append(p.flags, setting{name, value})
	return nil
}

func looksLikeFlag(arg string) bool {
	return len(arg) > 1 && arg[0] == '-' && (arg[1] < '0' || arg[1] > '9')
}

func takesValue(f cli.Flag) bool {
	_, ok := f.(*cli.StringFlag)
	return ok
}
