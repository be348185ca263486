package formats

import (
	"cmp"
	"errors"
	"io"
	"iter"

	"github.com/rmimg/rmimg/formats/internal/raw"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/wrapped"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/rawspec"
)

// Options are the settings for reading a source file.
type Options struct {
	// Raw, if set, says that the input is headerless frames of this kind,
	// whatever it looks like.
	Raw *frame.Info
	// RawLayout says how those frames lie in the input. It needs Raw.
	RawLayout RawLayout
	// Warn, if set, is told of oddities that lose nothing.
	Warn func(string)
	// Strict is for a caller that will store the parts in place of the file. Reading
	// ends with an ErrUnaccounted if restoring the file from them would lose more
	// than how its samples were compressed, or were written as text.
	Strict bool
	// Exact is Strict, and allows no byte at all to change. The parts then include
	// what it takes to write compressed streams again as they were.
	Exact bool
	// Threads is how many may work on that; 0 for all cores. It never changes the parts.
	Threads int
	// Skim lets Parts pass over the rows that the caller leaves unread, and so
	// miss damage in them. Without it, Parts reads and checks every row.
	Skim bool
	// Plain takes only a gzip file, whatever is inside it. The parts are then Extras alone.
	Plain bool
}

func (o Options) check() (err error) {
	if o.Raw != nil {
		_, err = rawspec.Layout(o.RawLayout).Resolve(*o.Raw)
	} else if o.RawLayout != (RawLayout{}) {
		err = errors.New("a RawLayout needs Raw, which describes the frames")
	}
	return err
}

// ErrUnaccounted is wrapped by the error of a Strict or Exact Source for a file
// that can only be kept as bytes. It may come after any part.
var ErrUnaccounted = stream.ErrUnaccounted

// Source is a file being read. It can be read once, by Parts or by Fingerprint.
type Source struct {
	in     *stream.Input
	opt    Options
	format Format
	magic  int // the digit of a Netpbm file's first image
	used   bool
	exact  bool

	unfinished bool
}

var errUsed = errors.New("the source has already been read or closed")

// Open recognises the content of r, from its current position. If r is an
// io.ReaderAt whose Seek works, it is read at random where that helps; any
// other r is read as a pipe.
func Open(r io.Reader, opt Options) (*Source, error) {
	if err := opt.check(); err != nil {
		return nil, err
	}
	in, err := stream.NewInput(r)
	if err != nil {
		return nil, err
	}
	s := &Source{in: in, opt: opt, format: Raw}
	if opt.Plain {
		s.format = Gzip
		if !Gzip.row().sniff(in) {
			err = cmp.Or(in.Err(), error(stream.NotImage("no gzip file")))
		}
	} else if opt.Raw == nil {
		s.format, err = sniff(in)
	} else if len(in.Peek(1)) == 0 {
		if err = in.Err(); err == nil {
			err = stream.NotImage("an empty file")
		}
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	if s.format == PNM {
		s.magic = int(in.Peek(2)[1] - '0')
	}
	return s, nil
}

// Format returns the file's format.
func (s *Source) Format() Format { return s.format }

// Is reports whether t names the file's own format, as Target.Matches will once
// the file is in parts.
func (s *Source) Is(t Target) bool { return t.matches(s.format, s.magic) }

// Streams reports whether the file is of a kind whose parts give back every byte,
// so that they can be written out as they come. Without Options.Exact, a Netpbm
// file can still turn out otherwise, when a plain image follows binary ones.
func (s *Source) Streams() bool { return s.format.AlwaysExact() || s.format == PNM && s.magic >= 4 }

// Parts yields the file's frames and Extras in order. An error ends it, and
// may come after the last frame.
func (s *Source) Parts() iter.Seq2[frame.Part, error] { return s.parts(false) }

func (s *Source) parts(comparing bool) iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		if s.used {
			yield(frame.Part{}, errUsed)
			return
		}
		s.used = true
		stopped := false
		out := &stream.Emitter{Warn: s.opt.Warn, Strict: s.opt.Strict || s.opt.Exact, Skim: s.opt.Skim, Comparing: comparing}
		out.Exact = s.opt.Exact
		out.Threads = s.opt.Threads
		refused := func() bool { return s.opt.Exact && out.Inexact }
		out.Yield = func(p frame.Part) bool {
			if stopped || refused() {
				return false
			}
			stopped = !yield(p, nil)
			return !stopped && !refused()
		}
		err := s.read(out)
		if refused() {
			err = &stream.UnaccountedError{Cause: "its " + s.format.row().title + " images would not come back byte for byte"}
		}
		s.exact = err == nil && !out.Inexact
		s.unfinished = out.Unfinished || errors.Is(err, frame.ErrDamaged)
		if err != nil && !stopped {
			yield(frame.Part{}, err)
		}
	}
}

func (s *Source) read(out *stream.Emitter) error {
	if s.opt.Plain {
		return wrapped.ReadPlain(wrapped.Gzip{}, s.in, out)
	}
	if s.format != Raw {
		return s.format.row().read(s.in, out)
	}
	return raw.Read(s.in, out, *s.opt.Raw, rawspec.Layout(s.opt.RawLayout))
}

// Exact reports, once Parts has ended, whether the parts restore the file byte
// for byte.
func (s *Source) Exact() bool { return s.exact }

// Unfinished reports, once Parts has ended, whether the file looks like one that
// is still being written: it is cut short or otherwise damaged, or its header
// does not count the frames that it holds.
func (s *Source) Unfinished() bool { return s.unfinished }

// Close frees temporary files. It does not close the reader given to Open.
func (s *Source) Close() error {
	s.used = true
	s.in.Close()
	return nil
}
