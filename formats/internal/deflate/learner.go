package deflate

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// Learner is an io.Reader of the text of one stream after another, and finds their
// recipes. The zero value is ready. Close it when done.
type Learner struct {
	Threads int // 0 for all cores; never changes a recipe

	inflater inflater
	queue    queue
	recipe   io.Writer
	text     []byte // of the last stretch, after the window before it
	unread   []byte // the end of text
	err      error
}

// Start begins a raw stream at in's position. Once Read has returned io.EOF, in
// stands just after the stream.
//
// The stream's recipe goes to recipe, a whole stretch in each Write. With several
// threads the last stretches are written only during a later stream, or by Flush.
// All writes come in order, and on the caller's goroutine.
func (l *Learner) Start(in *stream.Input, recipe io.Writer) {
	l.inflater.start(in)
	l.recipe = recipe
	l.text = nil
	l.unread = nil
	l.err = nil
}

// Read gives the text. Its error is io.ErrUnexpectedEOF for a stream that is cut short,
// and a *CorruptError for bytes that are no stream. Up to a stretch of text before
// such a fault is not given.
func (l *Learner) Read(p []byte) (int, error) {
	for len(l.unread) == 0 {
		if l.err != nil {
			return 0, l.err
		}
		l.err = l.nextStretch()
	}
	n := copy(p, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}

func (l *Learner) nextStretch() (err error) {
	if l.inflater.ended {
		return io.EOF
	}
	j := l.queue.take()
	j.parse.reset(l.text, textRoom)
	j.stretch, err = l.inflater.next(&j.parse)
	if err != nil {
		return err
	}
	l.text = j.parse.text
	l.unread = l.text[j.parse.start:]

	recipe := l.recipe
	j.work = learnJob
	j.deliver = func(j *job) error {
		_, err := recipe.Write(j.bytes)
		return err
	}
	return l.queue.submit(j, l.Threads)
}

func learnJob(j *job) error {
	j.stretch.choices = learn(nil, &j.parse)
	j.bytes = j.stretch.Append(j.bytes[:0])
	return nil
}

// Flush writes the stretches that are still due.
func (l *Learner) Flush() error { return l.queue.shortenTo(0) }

// Close frees the Learner's memory, and drops the stretches that are still due.
func (l *Learner) Close() {
	l.queue.close()
	l.Start(nil, nil)
}
