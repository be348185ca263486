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
  rmimg --version

Commands:{{range .VisibleCommands}}
  {{.Name}}{{"\t"}}{{.Usage}}{{end}}

Examples:
  rmimg compress photo.pgm                 write photo.pgm.rmimg
  rmimg decompress photo.pgm.rmimg         give photo.pgm back
  rmimg compress -r night --out-dir out    a whole tree, on all cores
  rmimg verify -r out                      check all of it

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
		c.compressCommand(), c.decompressCommand(), c.infoCommand(), c.verifyCommand(),
		c.recoverCommand(), c.benchCommand(), c.completionCommand(),
	}
	for _, command := range commands {
		command.Flags = append(command.Flags, toggle("help", "h", "show this help"))
		command.HelpName, command.HideHelp = "rmimg "+command.Name, true
		command.OnUsageError = func(_ *cli.Context, err error, _ bool) error { return usageError(err.Error()) }
	}
	return &cli.App{
		Name: "rmimg", Commands: commands, HideHelp: true,
		Writer: c, ErrWriter: c.stderr,
		ExitErrHandler: func(*cli.Context, error) {},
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
	name, args := args[0], args[1:]
	if name == "help" || name == "--help" || name == "-h" {
		if len(args) == 0 {
			cli.HelpPrinter(c, appHelp, app)
			return nil
		}
		name, args = args[0], []string{"--help"}
	}
	if name == "--version" || name == "-V" {
		c.print(versionLine())
		return nil
	}
	command := app.Command(name)
	if command == nil {
		return unknownCommand(app, name)
	}
	c.invoked = command.HelpName
	line, err := parseLine(command.Flags, args)
	switch {
	case err != nil:
		return err
	case line.has("help"):
		cli.HelpPrinter(c, commandHelp, command)
		return nil
	case cpu.EnvError != nil:
		return usageError(cpu.EnvError.Error())
	}
	command.Before = func(ctx *cli.Context) error {
		c.quiet, c.json = ctx.Bool("quiet"), ctx.Bool("json")
		return nil
	}
	return app.Run(append([]string{app.Name, name}, line.words()...))
}

func unknownCommand(app *cli.App, name string) error {
	var names []string
	for _, command := range app.Commands {
		names = append(names, command.Name)
	}
	if strings.HasPrefix(name, "-") {
		return usagef("a command must come before %s: %s", name, strings.Join(names, ", "))
	}
	return usagef("unknown command %q; choose %s", name, strings.Join(names, ", "))
}
