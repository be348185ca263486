package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3" // later releases than go.mod's import net/http, which slows every start
	"golang.org/x/term"

	"github.com/rmimg/rmimg/internal/prose"
)

// tick is the time between two drawings. A shorter run shows no bar.
const tick = 200 * time.Millisecond

// bar is the progress bar. The console's lock guards it.
type bar struct {
	*progressbar.ProgressBar
	drawn bool
}

// erase makes room for a message. The next tick draws the bar again.
func (b *bar) erase() {
	if b != nil && b.drawn {
		_ = b.Clear() // a terminal that fails is no reason to stop
		b.drawn = false
	}
}

// showProgress draws done out of total bytes, which may be batch.Stream, until
// stop is called. It draws only on a terminal.
func (c *console) showProgress(done *atomic.Int64, total int64) (stop func()) {
	if c.quiet || total == 0 || !isTerminal(c.stderr) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar = newBar(c.stderr, total)
	stopped := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		ticks := time.Tick(tick)
		for {
			select {
			case <-stopped:
				return
			case <-ticks:
				c.draw(done.Load(), total)
			}
		}
	})
	return func() {
		close(stopped)
		drawing.Wait()
		c.dropBar()
	}
}

func newBar(w io.Writer, total int64) *bar {
	// A line that wraps cannot be erased, so a narrow terminal gets no counts of bytes.
	const (
		figures = 42 // the most columns that the percentage, the speed and the times take
		counts  = 18 // the most columns that the bytes done and their total take
	)
	room := columns(w) - figures - 1 // An old Windows console wraps once its last column is written.
	showCount := progressbar.OptionShowCount()
	if room < counts+10 {
		showCount = progressbar.OptionShowBytes(true)
	} else {
		room -= counts
	}
	return &bar{ProgressBar: progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w),
		progressbar.OptionShowBytes(true),
		showCount,
		progressbar.OptionSetPredictTime(total > 0),
		progressbar.OptionSetWidth(max(1, room)),
	)}
}

// columns returns the width of a terminal.
func columns(w io.Writer) int {
	if f, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
			return width
		}
	}
	return 80
}

func (c *console) draw(done, total int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar == nil {
		return
	}
	if total > 0 {
		done = min(done, total-1) // a full bar would end, and draw no more
	}
	_ = c.bar.Set64(done)
	c.bar.drawn = true
}

func (c *console) dropBar() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar.erase()
	c.bar = nil
}

// rate returns a time and the speed at which bytes were done in it, as "2.00 s, 5 MB/s".
func rate(bytes int64, elapsed time.Duration) string {
	seconds := max(elapsed, time.Microsecond).Seconds()
	duration := fmt.Sprintf("%.2f s", seconds)
	if seconds >= 60 {
		duration = elapsed.Round(time.Second).String()
	}
	return fmt.Sprintf("%s, %s/s", duration, prose.Size(int64(float64(bytes)/seconds)))
}
