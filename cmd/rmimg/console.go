package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"golang.org/x/term"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
)

// console is where one run of the command reads and prints, and notes whether it failed.
// Its methods are safe for concurrent use, and print no control characters.
type console struct {
	stdin          *os.File
	stdout, stderr io.Writer
	invoked        string // the command, as "rmimg info"
	quiet, verbose bool
	json           bool

	mu        sync.Mutex
	bar       *bar  // nil unless one is on the screen
	failed    bool  // an input has failed
	misused   bool  // a fault in the command line has been reported
	stdoutErr error // the first failure to write to stdout
}

// Write writes to standard output. A failure also fails the run.
func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar.erase()
	n, err := c.stdout.Write(p)
	if c.stdoutErr == nil {
		c.stdoutErr = err
	}
	return n, err
}

// print writes a line of a command's result to standard output.
func (c *console) print(line string) { fmt.Fprintln(c, printable(line)) }

// printJSON writes a record as a line to standard output.
func printJSON[T any](c *console, record T) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(record); err != nil {
		c.fail(batch.Input{Path: "stdout"}, err.Error())
		return
	}
	fmt.Fprintln(c, printableJSON(string(bytes.TrimSpace(line.Bytes()))))
}

// message writes a line to standard error.
func (c *console) message(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar.erase()
	fmt.Fprintln(c.stderr, printable(line))
}

// say prints a message, even with -q.
func (c *console) say(text string) { c.message("rmimg: " + text) }

// note prints a line of a summary, unless -q is given.
func (c *console) note(line string) {
	if !c.quiet {
		c.message(line)
	}
}

// detail prints what became of one of several files, if -v asks for it.
func (c *console) detail(line string) {
	if c.verbose {
		c.note(line)
	}
}

func (c *console) warn(in batch.Input, text string) {
	c.note("rmimg: " + nameOf(in) + ": warning: " + text)
}

// fail prints an input's error, and fails the run.
func (c *console) fail(in batch.Input, text string) {
	c.say(nameOf(in) + ": " + text)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.failed = true
}

func nameOf(in batch.Input) string {
	if in.Stdin != nil {
		return "stdin"
	}
	return in.Path
}

// cause returns the text of an error, for a message that already starts with path.
func cause(path string, err error) string {
	if e, ok := err.(*fs.PathError); ok && e.Path == path && e.Op != "output" {
		err = e.Err
	}
	if errors.Is(err, batch.ErrDirectory) {
		return err.Error() + "; -r searches directories"
	}
	return err.Error()
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}
