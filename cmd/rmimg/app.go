package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/internal/kernel/cpu"
	"github.com/rmimg/rmimg/internal/prose"
)

var appHelp = `rmimg compresses sensor frames losslessly. It reads headerless frames and
` + prose.Or(formats.SourceTitles()) + ` files.

Usage:
  rmimg COMMAND [FLAGS] [FILE...]
  rmimg [-d | -t | -l] [FLAGS] FILE...     compress, decompress, verify or info
  rmimg --version

Commands:{{range .VisibleCommands}}
  {{.Name}}{{"\t"}}{{.Usage}}{{end}}

Examples:
  rmimg compress photo.pgm                 write photo.pgm.rmimg
  rmimg decompress photo.pgm.rmimg         give photo.pgm back
  rmimg compress -r night --out-dir out    a whole tree, on all cores
  rmimg verify -r out                      check all of it
  rmimg -dc photo.pgm.rmimg | display      as with gzip or zstd

Run 'rmimg COMMAND --help' for a command's flags and more examples.
The exit code is 0 for success, 1 for failure and 2 for wrong usage.
`

const commandHelp = `{{.HelpName}}: {{.Usage}}

Usage:
  {{.HelpName}} {{.ArgsUsage}}

Flags:{{range .VisibleFlags}}
  {{.}}{{end}}

{{.Description}}
`

func (c *console) app() *cli.App {
	commands := []*cli.Command{
		c.compressCommand(), c.decompressCommand(), c.recompressCommand(), c.infoCommand(), c.verifyCommand(),
		c.recoverCommand(), c.mountCommand(), c.benchCommand(), c.completionCommand(),
	}
	for _, command := range commands {
		command.Flags = append(command.Flags, toggle("help", "h", "show this help"))
		command.HelpName = "rmimg " + command.Name
		command.HideHelp = true
		command.OnUsageError = func(_ *cli.Context, err error, _ bool) error { return usageError(err.Error()) }
	}
	return &cli.App{
		Name: "rmimg", Commands: commands, HideHelp: true,
		Writer: c, ErrWriter: c.stderr,
		DisableSliceFlagSeparator: true, // A pattern may hold a comma.
		ExitErrHandler:            func(*cli.Context, error) {},
	}
}

// dispatch runs the command that args name.
func (c *console) dispatch(args []string) error {
	app := c.app()
	c.invoked = app.Name
	if len(args) == 0 {
		cli.HelpPrinter(c.stderr, appHelp, app)
		c.misused = true
		return errReported
	}
	asksHelp := args[0] == "help" || args[0] == "--help" || args[0] == "-h"
	switch {
	case asksHelp && len(args) == 1:
		cli.HelpPrinter(c, appHelp, app)
		return nil
	case asksHelp && app.Command(args[1]) == nil:
		return unknownCommand(app, args[1])
	case asksHelp:
		args = []string{args[1], "--help"}
	case args[0] == "--version" || args[0] == "-V":
		args = args[:1]
	}
	command, line, err := c.parse(app, args)
	switch {
	case err != nil:
		return err
	case line.has("version"):
		c.print(versionLine())
		return nil
	case line.has("help"):
		cli.HelpPrinter(c, commandHelp, command)
		return nil
	case cpu.EnvError != nil:
		return usageError(cpu.EnvError.Error())
	}
	command.Before = func(ctx *cli.Context) error {
		c.quiet = ctx.Bool("quiet")
		c.verbose = ctx.Bool("verbose")
		c.json = ctx.Bool("json")
		return nil
	}
	return app.Run(append([]string{app.Name, command.Name}, line.words()...))
}

// parse finds the command, and sorts its arguments. A first word that names a command
// is that command, even if a file has the same name.
func (c *console) parse(app *cli.App, args []string) (*cli.Command, line, error) {
	command := app.Command(args[0])
	if command == nil {
		return shortForm(app, args)
	}
	c.invoked = command.HelpName
	l, err := parseLine(command.Flags, args[1:])
	return command, l, err
}

func unknownCommand(app *cli.App, name string) error {
	var names []string
	for _, command := range app.Commands {
		names = append(names, command.Name)
	}
	return usagef("unknown command %q; choose %s", name, strings.Join(names, ", "))
}
