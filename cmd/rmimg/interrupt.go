package main

import (
	"os"
	"os/signal"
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
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	if outputs != nil {
		signal.Ignore(syscall.SIGPIPE) // a reader of messages that leaves must not end the run
	}
	released, idle := make(chan struct{}), make(chan struct{})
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
		var kept []string
		if outputs != nil {
			kept = outputs.Interrupt()
		}
		time.AfterFunc(time.Second, func() { dieOf(s) }) // in case printing blocks
		c.dropBar()
		for _, name := range kept {
			c.say("interrupted; " + keptMessage(name))
		}
		if summarise != nil {
			if len(kept) == 0 {
				c.note("rmimg: interrupted")
			}
			summarise()
		}
		dieOf(s)
	}()
	return func() {
		close(released)
		<-idle
		go signal.Stop(signals) // it takes several thread switches, which a short run need not wait for
	}
}

// dieOf ends the process as the signal would have, so that a shell's loop stops.
func dieOf(s os.Signal) {
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
		time.Sleep(time.Second)
	}
	os.Exit(exitFailure)
}

func keptMessage(name string) string {
	return "the finished frames are in " + name + ": 'rmimg recover " + name + " -o OUT' makes a whole file of them"
}
