// Rmimg compresses sensor frames losslessly. docs/command.md is its manual.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// The exit codes.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	code := run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	// A network file system may report a failed write only now.
	err := os.Stdout.Close()
	if err != nil && code == exitOK {
		fmt.Fprintln(os.Stderr, "rmimg:", err)
		code = exitFailure
	}
	os.Exit(code)
}

// run is the command. It returns the exit code.
func run(args []string, stdin *os.File, stdout, stderr io.Writer) int {
	c := &console{stdin: stdin, stdout: stdout, stderr: stderr}
	err := c.dispatch(args)
	if err == nil {
		err = c.stdoutErr
	}
	if err != nil && err != errReported {
		c.say(err.Error())
	}
	_, misused := errors.AsType[usageError](err)
	switch {
	case misused:
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", c.invoked)
		return exitUsage
	case c.misused:
		return exitUsage
	case err != nil || c.failed:
		return exitFailure
	}
	return exitOK
}

// errReported ends a command whose failure has already been printed.
var errReported = errors.New("already reported")

// usageError is a fault in the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

func usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }
