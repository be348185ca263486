package main

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
)

// The short form is a line without a command, as gzip and zstd take it:
// "rmimg FILE" compresses, and a mode flag picks another command.

// mode is a flag that stands for a command.
type mode struct{ flag, letter, command string }

var modes = []mode{
	{"compress", "z", "compress"},
	{"decompress", "d", "decompress"},
	{"test", "t", "verify"},
	{"list", "l", "info"},
}

func modeFlags() (flags []cli.Flag) {
	for _, m := range modes {
		flags = append(flags, toggle(m.flag, m.letter, "as 'rmimg "+m.command+"'"))
	}
	return flags
}

// shortForm returns the command that a line without one stands for, and the line
// as that command takes it.
func shortForm(app *cli.App, args []string) (*cli.Command, line, error) {
	known := append(modeFlags(), toggle("version", "V", ""))
	for _, command := range app.Commands {
		known = append(known, command.Flags...)
	}
	all, err := parseLine(known, args)
	if err != nil || all.has("version") {
		return nil, all, err
	}
	chosen, err := modeOf(all)
	if err == nil && chosen == (mode{}) && !slices.Contains(args, "--") {
		err = refuseCommandWords(app, all.files)
	}
	if err != nil {
		return nil, line{}, err
	}
	command := app.Command(cmp.Or(chosen.command, "compress"))
	own := line{files: all.files}
	for _, s := range all.flags {
		switch {
		case slices.ContainsFunc(command.Flags, func(f cli.Flag) bool { return f.Names()[0] == s.name }):
			own.flags = append(own.flags, s)
		case s.name == "keep":
		// This is ignored, since -t and -l delete nothing anyway.
		case slices.Contains([]string{"fast", "best", "max", "keyframes", "exact", "same-samples", "all"}, s.name):
			// These are ignored, since tar -I 'rmimg --all' extracts by adding -d to them.
		case !slices.ContainsFunc(modes, func(m mode) bool { return m.flag == s.name }):
			return nil, line{}, usagef("--%s is no flag of %s", s.name, command.Name)
		}
	}
	return command, own, nil
}

// modeOf returns the line's mode, if it has one. -t and -l may come with -d,
// since they read what it reads.
func modeOf(l line) (chosen mode, err error) {
	for _, m := range modes {
		if !l.has(m.flag) {
			continue
		}
		if chosen != (mode{}) && chosen.command != "decompress" {
			return mode{}, usagef("-%s cannot be used with -%s", chosen.letter, m.letter)
		}
		chosen = m
	}
	return chosen, nil
}

// refuseCommandWords keeps a misplaced or mistyped command from being taken for
// a file, and the files after it from being compressed.
func refuseCommandWords(app *cli.App, files []string) error {
	for i, word := range files {
		isCommand := app.Command(word) != nil
		// A first word with no dot, slash or wildcard may be a mistyped command.
		plainFirst := i == 0 && word != "-" && !strings.ContainsAny(word, `./\`) && !batch.HasWildcards(word)
		if !isCommand && !plainFirst {
			continue
		}
		_, err := os.Lstat(word)
		missing := err != nil
		switch {
		case isCommand && (i == 0 || missing):
			return usagef("a command must come first: rmimg %s [FLAGS] [FILE...]; for a file of that name, write ./%[1]s", word)
		case missing:
			return usagef("%v; nor is there a file of that name", unknownCommand(app, word))
		}
	}
	return nil
}
