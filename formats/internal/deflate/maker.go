package deflate

import "io"

// Maker is an io.Writer that takes the text of one stream after another, and makes
// the streams again. The zero value is ready. Close it when done.
type Maker struct {
	Threads int // 0 for all cores

	queue  queue
	out    io.Writer
	recipe RecipeReader
	text   []byte // of the last stretch, after the window before it
	open   *job   // the stretch that waits for its text; nil if there is none
	ended  bool   // the stream's last stretch has its text
}

// Start begins a stream. Its recipe is read as it is needed, until Finish.
//
// The stream goes to out, a whole stretch in each Write, once that has passed its
// checksum. With several threads the last stretches are written only during a later
// stream, or by Flush. All writes come in order, and on the caller's goroutine.
func (m *Maker) Start(out io.Writer, recipe RecipeReader) {
	m.out = out
	m.recipe = recipe
	m.text = nil
	m.open = nil
	m.ended = false
}

// Write takes the next bytes of the text. A text that does not fit the recipe is an
// ErrMismatch, from this call or a later one.
func (m *Maker) Write(text []byte) (int, error) {
	for rest := text; len(rest) > 0; {
		if m.ended {
			return 0, ErrMismatch
		}
		n, err := m.feed(rest)
		if err != nil {
			return 0, err
		}
		rest = rest[n:]
	}
	return len(text), nil
}

// feed gives the open stretch what it needs of text, and submits it if that is all.
func (m *Maker) feed(text []byte) (used int, err error) {
	if m.open == nil {
		j := m.queue.take()
		if err := j.stretch.Read(m.recipe); err != nil {
			return 0, err
		}
		j.parse.reset(m.text, j.stretch.TextSize)
		m.open = j
	}
	j := m.open
	p := &j.parse
	missing := p.start + j.stretch.TextSize - len(p.text)
	used = min(missing, len(text))
	p.text = append(p.text, text[:used]...)
	if used < missing {
		return used, nil
	}
	m.text = p.text
	m.open = nil
	m.ended = j.stretch.Last

	out := m.out
	j.work = makeJob
	j.deliver = func(j *job) error {
		_, err := out.Write(j.bytes)
		return err
	}
	return used, m.queue.submit(j, m.Threads)
}

func makeJob(j *job) (err error) {
	j.bytes, err = j.stretch.make(j.bytes[:0], &j.parse)
	return err
}

// Finish ends the stream's text, and reads the rest of its recipe.
func (m *Maker) Finish() error {
	for !m.ended {
		if _, err := m.feed(nil); err != nil {
			return err
		}
		if m.open != nil {
			return ErrMismatch
		}
	}
	return nil
}

// Flush writes the stretches that are still due.
func (m *Maker) Flush() error { return m.queue.shortenTo(0) }

// Close frees the Maker's memory, and drops the stretches that are still due.
func (m *Maker) Close() {
	m.queue.close()
	m.Start(nil, nil)
}
