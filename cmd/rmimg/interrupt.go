package main

import (
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/transfer"
)

// pipeGrace is how long an interrupted capture goes on, for the frames that are
// already in the pipe or in the encoder.
const pipeGrace = 300 * time.Millisecond

// guard makes a signal clear away unfinished outputs before it ends the
// process, after waiting up to grace for release to be called. It then calls
// summarise to print what was done. outputs and summarise may be nil.
func (c *console) guard(outputs *transfer.Outputs, grace time.Duration, summarise func()) (release func()) {
	signals := endingSignals()
	if outputs != nil {
		// The run must go on if the program that reads its messages exits.
		signal.Ignore(syscall.SIGPIPE)
	}
	released := make(chan struct{})
	idle := make(chan struct{}) // is closed once no signal is being handled, and none will be
	go func() {
		var s os.Signal
		select {
		case s = <-signals:
		case <-released:
			close(idle)
			return
		}
		select {
		case <-released:
		case <-time.After(grace):
		}
		var unfinished []string // the outputs that stay, since they hold frames of a pipe
		if outputs != nil {
			unfinished = outputs.Interrupt()
		}
		time.AfterFunc(time.Second, func() { dieOf(s) }) // in case printing blocks
		c.dropBar()
		for _, name := range unfinished {
			c.say("interrupted; " + unfinishedMessage(name))
		}
		if summarise != nil {
			if len(unfinished) == 0 {
				c.note("rmimg: interrupted")
			}
			summarise()
		}
		dieOf(s)
	}()
	return func() {
		close(released)
		<-idle
		// Stopping takes several thread switches, which a short run need not wait for.
		go signal.Stop(signals)
	}
}

// endingSignals catches the signals that ask the process to end.
func endingSignals() chan os.Signal {
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // A signal that is ignored, as under nohup, stays so.
			signal.Notify(signals, s)
		}
	}
	return signals
}

// dieOf ends the process as the signal would have, so that a shell's loop stops.
func dieOf(s os.Signal) {
	if runtime.GOOS == "windows" {
		// A process cannot signal itself there. Ctrl-C ends one with STATUS_CONTROL_C_EXIT.
		const controlCExit = 0xC000013A - 1<<32
		os.Exit(controlCExit)
	}
	signal.Reset(s)
	self, err := os.FindProcess(os.Getpid())
	if err == nil {
		err = self.Signal(s)
	}
	if err == nil {
		time.Sleep(time.Second)
	}
	os.Exit(exitFailure)
}

// unfinishedMessage says how to save the frames in an unfinished output.
func unfinishedMessage(name string) string {
	return "the finished frames are in " + name + ": 'rmimg recover " + name + " -o OUT' makes a whole file of them"
}
