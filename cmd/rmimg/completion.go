package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/formats"
)

func (c *console) completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a completion script for bash, zsh or fish",
		ArgsUsage: "bash|zsh|fish",
		Description: `Examples:
  source <(rmimg completion bash)
  rmimg completion zsh > "${fpath[1]}/_rmimg"
  rmimg completion fish > ~/.config/fish/completions/rmimg.fish`,
		Action: func(ctx *cli.Context) error {
			scripts := map[string]func(io.Writer, []*cli.Command){"bash": writeBash, "zsh": writeZsh, "fish": writeFish}
			write := scripts[strings.ToLower(ctx.Args().First())]
			if write == nil || ctx.NArg() != 1 {
				return usagef("name one shell: %s", shells)
			}
			write(c, ctx.App.Commands)
			return nil
		},
	}
}

const shells = "bash zsh fish"

// option is a flag as a shell must know it.
type option struct {
	long, short, usage string
	valued             bool // it takes a value
	// These say what to offer for the value. If none is set, nothing is offered.
	path    bool   // the names of files
	choices string // these words, separated by spaces
	typed   bool   // the choices follow a size and a colon, as in 640x480:u8
}

func optionsOf(command *cli.Command) (all []option) {
	choices := map[string][]string{"predictor": predictorNames, "mosaic": mosaicNames, "format": formats.TargetNames(), "raw": rawTypes()}
	paths := map[string]bool{"output": true, "out-dir": true, "files-from": true, "map": true}
	for _, flag := range command.Flags {
		long := flag.Names()[0]
		all = append(all, option{
			long: long, short: strings.Join(flag.Names()[1:], ""),
			usage:  strings.ReplaceAll(flag.(cli.DocGenerationFlag).GetUsage(), "`", ""),
			valued: takesValue(flag), path: paths[long], choices: strings.Join(choices[long], " "), typed: long == "raw",
		})
	}
	return all
}

func (o option) spellings() []string {
	if o.short == "" {
		return []string{"--" + o.long}
	}
	return []string{"--" + o.long, "-" + o.short}
}

// quote makes one word of s, for any of the shells.
func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

func writeBash(w io.Writer, commands []*cli.Command) {
	fmt.Fprint(w, `_rmimg() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} words=
  # Unless COMP_WORDBREAKS says otherwise, the colon of --raw is a word of its own.
  local size= prefix=
  if [[ $word == : ]]; then size=$((COMP_CWORD - 1)) word=
  elif [[ $before == : ]]; then size=$((COMP_CWORD - 2))
  elif [[ $word == *:* ]]; then size=$COMP_CWORD prefix=${word%%:*}:
  fi
  if ((size > 1)); then
    before=${COMP_WORDS[size-1]}
    [[ $before == = ]] && before=${COMP_WORDS[size-2]}
    before+=:
  fi
  case "$((COMP_CWORD > 1)) ${COMP_WORDS[1]} $before $word" in
`)
	first := "help --help --version"
	for _, command := range commands {
		first += " " + command.Name
		var flags []string
		for _, o := range optionsOf(command) {
			flags = append(flags, o.spellings()...)
			if o.typed {
				fmt.Fprintf(w, "    '1 %s --%s: '*) words=%s ;;\n", command.Name, o.long, quote(o.choices))
			} else if o.choices != "" {
				fmt.Fprintf(w, "    '1 %s --%s '*) words=%s ;;\n", command.Name, o.long, quote(o.choices))
			}
		}
		fmt.Fprintf(w, "    '1 %s '*' -'*) words=%s ;;\n", command.Name, quote(strings.Join(flags, " ")))
	}
	fmt.Fprintf(w, `    '1 completion '*) words=%s ;;
    0*|'1 help '*) words=%s ;;
  esac
  COMPREPLY=($(compgen -P "$prefix" -W "$words" -- "${word#"$prefix"}"))
}
complete -o default -F _rmimg rmimg
`, quote(shells), quote(first))
}

func writeZsh(w io.Writer, commands []*cli.Command) {
	fmt.Fprint(w, "#compdef rmimg\n_rmimg() {\n  if (( CURRENT == 2 )); then\n    local -a known=(\n")
	for _, command := range commands {
		fmt.Fprintf(w, "      %s\n", quote(command.Name+":"+command.Usage))
	}
	fmt.Fprint(w, "    )\n    _describe command known || _files\n    return\n  fi\n  shift words\n  (( CURRENT-- ))\n  case $words[1] in\n")
	for _, command := range commands {
		fmt.Fprintf(w, "    %s) _arguments -s -S \\\n", command.Name)
		for _, o := range optionsOf(command) {
			spec := "[" + strings.ReplaceAll(o.usage, ":", `\:`) + "]"
			switch {
			case o.path:
				spec += ":path:_files"
			case o.typed:
				spec += ":" + o.long + `:{compset -P "*\:" && compadd ` + o.choices + "}"
			case o.choices != "":
				spec += ":" + o.long + ":(" + o.choices + ")"
			case o.valued:
				spec += ":" + o.long + ": "
			}
			for _, name := range o.spellings() {
				fmt.Fprintf(w, "      %s \\\n", quote(name+spec))
			}
		}
		rest := "*:file:_files"
		if command.Name == "completion" {
			rest = ":shell:(" + shells + ")"
		}
		fmt.Fprintf(w, "      %s ;;\n", quote(rest))
	}
	fmt.Fprint(w, "    *) _files ;;\n  esac\n}\nif [[ $funcstack[1] == _rmimg ]]; then _rmimg \"$@\"; else compdef _rmimg rmimg; fi\n")
}

func writeFish(w io.Writer, commands []*cli.Command) {
	fmt.Fprintln(w, "complete -c rmimg -n __fish_use_subcommand -f -l version -d 'show the version'")
	fmt.Fprintf(w, "complete -c rmimg -n '__fish_seen_subcommand_from completion' -f -a %s\n", quote(shells))
	for _, command := range commands {
		fmt.Fprintf(w, "complete -c rmimg -n __fish_use_subcommand -a %s -d %s\n", command.Name, quote(command.Usage))
		for _, o := range optionsOf(command) {
			fmt.Fprintf(w, "complete -c rmimg -n '__fish_seen_subcommand_from %s' -l %s", command.Name, o.long)
			if o.short != "" {
				fmt.Fprint(w, " -s ", o.short)
			}
			switch {
			case o.path:
				fmt.Fprint(w, " -r")
			case o.typed:
				fmt.Fprint(w, " -x -a ", quote(`(commandline -ct | string match -r "[^=]*:"){`+strings.ReplaceAll(o.choices, " ", ",")+"}"))
			case o.valued:
				fmt.Fprint(w, " -x -a ", quote(o.choices))
			}
			fmt.Fprintln(w, " -d", quote(o.usage))
		}
	}
}
