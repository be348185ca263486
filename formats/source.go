package formats

import (
	"errors"
	"io"
	"iter"

	"github.com/rmimg/rmimg/formats/internal/raw"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Options are the settings for reading a source file.
type Options struct {
	// Raw, if set, says that the input is headerless frames of this kind,
	// whatever it looks like.
	Raw *frame.Info
	// Warn, if set, is told of oddities that lose nothing.
	Warn func(string)
}

// Source is a file being read. It can be read once, by Parts or by Fingerprint.
type Source struct {
	in     *stream.Input
	opt    Options
	format Format
	magic  int // the digit of a Netpbm file's first image
	used   bool
	exact  bool
}

var errUsed = errors.New("the source has already been read or closed")

// Open recognises the content of r, from its current position. If r is an
// io.ReaderAt whose Seek works, it is read at random where that helps; any
// other r is read as a pipe.
func Open(r io.Reader, opt Options) (*Source, error) {
	in, err := stream.NewInput(r)
	if err != nil {
		return nil, err
	}
	s := &Source{in: in, opt: opt, format: Raw}
	if opt.Raw == nil {
		s.format, err = sniff(in)
	} else if err = opt.Raw.Check(); err == nil && len(in.Peek(1)) == 0 {
		if err = in.Err(); err == nil {
			err = stream.NotImage("an empty file")
		}
	}
	if err != nil {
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

// Parts yields the file's frames and Extras in order. An error ends it, and
// may come after the last frame.
func (s *Source) Parts() iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		if s.used {
			yield(frame.Part{}, errUsed)
			return
		}
		s.used = true
		stopped := false
		out := &stream.Emitter{Warn: s.opt.Warn, Yield: func(p frame.Part) bool {
			stopped = stopped || !yield(p, nil)
			return !stopped
		}}
		err := s.read(out)
		s.exact = err == nil && !out.Inexact
		if err != nil && !stopped {
			yield(frame.Part{}, err)
		}
	}
}

func (s *Source) read(out *stream.Emitter) error {
	if s.format != Raw {
		return s.format.row().read(s.in, out)
	}
	return raw.Read(s.in, out, *s.opt.Raw)
}

// Exact reports, once Parts has ended, whether the parts restore the file byte
// for byte.
func (s *Source) Exact() bool { return s.exact }

// Close frees temporary files. It does not close the reader given to Open.
func (s *Source) Close() error {
	s.used = true
	s.in.Close()
	return nil
}
