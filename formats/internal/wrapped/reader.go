package wrapped

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/access"
)

// Content says how to read the file inside another.
type Content struct {
	Format uint8
	Read   func(*stream.Input, *stream.Emitter) error
	// Leads asks for the content's first Extra to be part of the file's first.
	Leads bool
}

// Reader reads one kind of file.
type Reader struct {
	Envelope Envelope
	// Recognise finds the content's format, and consumes nothing.
	Recognise func(*stream.Input) (Content, error)
	// Backlog returns how much of the content may be inflated while nothing is emitted,
	// once so many bytes of the file are read. The content's reader sets those bytes aside,
	// as that of TIFF does with all, so this bounds its temporary files.
	Backlog func(read int64) int64
}

// reading is one call of Reader.Read.
type reading struct {
	Reader
	out     *stream.Emitter
	file    *io.SectionReader // nil if no recipes are wanted
	text    *inflater
	content Content

	learnt  digest // of the content for which the wrapping was found
	backlog int64
	started bool // the first Extra is emitted
	wrapped bool // and so is the wrapping
	extra   []byte
	err     error // that stopped the content's reader
}

// Read emits the wrapping, and then the content's parts. The wrapping is whole only if
// out is Strict. The file is then inflated twice, so that restoring holds no content.
func (r Reader) Read(in *stream.Input, out *stream.Emitter) (err error) {
	g := &reading{Reader: r, out: out}
	if out.Strict && !out.Comparing {
		g.file = in.File()
		if in.IsPipe() {
			spooled, err := access.Spool(in)
			if err != nil {
				return err
			}
			defer spooled.Close()
			g.file = spooled.Reader()
		}
		in, err = g.reopen()
		if err != nil {
			return err
		}
	} else {
		out.Inexact = true
	}
	g.text = newInflater(r.Envelope, in)
	content, err := stream.NewInput(readerFunc(g.readContent))
	if err != nil {
		return err
	}
	defer content.Close()
	g.content, err = r.Recognise(content)
	if err != nil {
		return err
	}
	return g.run(content)
}

func (g *reading) reopen() (*stream.Input, error) {
	return stream.NewInput(io.NewSectionReader(g.file, 0, g.file.Size()))
}

func (g *reading) readContent(p []byte) (int, error) {
	if limit := g.Backlog(g.text.in.Pos()); g.backlog > limit {
		return 0, frame.TooLarge("over %d MiB of the %s file's content would have to be set aside; unpack it first", limit>>20, g.Envelope.title())
	}
	n, err := g.text.Read(p)
	g.backlog += int64(n)
	return n, err
}

func (g *reading) run(content *stream.Input) error {
	if !g.content.Leads {
		if err := g.start(nil); err != nil {
			return err
		}
	}
	exact := g.file != nil
	inner := &stream.Emitter{
		Warn: g.out.Warn, Strict: g.out.Strict, Exact: exact, Threads: g.out.Threads,
		Comparing: g.out.Comparing, Skim: g.out.Skim,
	}
	inner.Yield = func(part frame.Part) bool {
		if exact && inner.Inexact || g.err != nil {
			return false
		}
		g.err = g.emit(part)
		return g.err == nil
	}
	err := g.content.Read(content, inner)
	g.out.Unfinished = inner.Unfinished
	switch {
	case g.err != nil:
		return g.err
	case exact && inner.Inexact:
		return g.out.Unaccounted("the file inside it would not come back byte for byte")
	case content.Err() != nil:
		return content.Err()
	case err != nil:
		return err
	}
	// The last checksum comes after all that the content's reader needs.
	if _, err := io.Copy(io.Discard, g.text); err != nil {
		return err
	}
	if exact && g.text.whole != g.learnt {
		return frame.Damaged("the %s file changed while it was read", g.Envelope.title())
	}
	return nil
}

// start emits the first Extra.
func (g *reading) start(contentExtra []byte) error {
	g.started = true
	kind := byte(kindExact)
	if g.file == nil {
		kind = kindRecoded
	}
	return g.out.Extra(append([]byte{kind, g.content.Format}, contentExtra...))
}

// emit passes on a part of the content, after all that must come before it.
func (g *reading) emit(part frame.Part) error {
	g.backlog = 0
	if !g.started {
		var leading []byte
		if len(part.Extra) <= frame.MaxExtra-2 {
			leading = part.Extra
			part.Extra = nil
		}
		if err := g.start(leading); err != nil {
			return err
		}
	}
	if !g.wrapped {
		g.wrapped = true
		if err := g.emitWrapping(); err != nil {
			return err
		}
	}
	if part.Rows == nil {
		return g.emitExtra(part.Extra)
	}
	rows := part.Rows
	unread := part.Info.Bytes()
	part.Rows = readerFunc(func(p []byte) (int, error) {
		g.backlog = 0
		n, err := rows.Read(p)
		unread -= int64(n)
		return n, err
	})
	if !g.out.Yield(part) {
		return stream.ErrStopped
	}
	// The content's reader passes over the rows that are left, and sets none aside.
	g.backlog = -unread
	return nil
}

func (g *reading) emitExtra(p []byte) error {
	for len(p) > 0 {
		n := min(len(p), frame.MaxExtra-1)
		kind := byte(kindContent)
		if n < len(p) {
			kind = kindBegun
		}
		g.extra = append(append(g.extra[:0], kind), p[:n]...)
		if err := g.out.Extra(g.extra); err != nil {
			return err
		}
		p = p[n:]
	}
	return nil
}

func (g *reading) emitWrapping() error {
	if g.file == nil {
		return g.text.emitHeader(g.out)
	}
	in, err := g.reopen()
	if err != nil {
		return err
	}
	l := newLearner(g.Envelope, in, g.out)
	defer l.recipes.Close()
	if _, err := io.Copy(io.Discard, l); err != nil {
		return err
	}
	g.learnt = l.whole
	return l.flush()
}
