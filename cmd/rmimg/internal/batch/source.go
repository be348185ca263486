package batch

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/rmimg/rmimg/internal/access"
)

// Source is an open input.
type Source struct {
	Input
	// Info describes the file as it was opened.
	Info fs.FileInfo

	file    *os.File
	start   int64 // where standard input stood
	meter   *Meter
	spooled *access.Scratch
}

// Open opens the input. What is read of it counts on meter, which may be nil.
func (in Input) Open(meter *Meter) (_ *Source, err error) {
	if in.Err != nil {
		return nil, in.Err
	}
	s := &Source{Input: in, file: in.Stdin, meter: meter}
	if s.file == nil {
		if s.file, err = os.Open(in.Path); err != nil {
			return nil, err
		}
	}
	s.Info, err = s.file.Stat()
	if err == nil && s.Regular() && in.Stdin != nil {
		s.start, err = s.file.Seek(0, io.SeekCurrent)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.Size = Stream
	if s.Regular() {
		s.Size = max(0, s.Info.Size()-s.start)
	}
	WidenPipe(s.file, s.Info)
	return s, nil
}

// Regular reports whether the source is a file, which can be read again.
func (s *Source) Regular() bool { return s.Info.Mode().IsRegular() }

// Like returns the file whose owner, mode, time and attributes an output should get.
// Both results are nil unless the source is Regular.
func (s *Source) Like() (fs.FileInfo, *os.File) {
	if !s.Regular() {
		return nil, nil
	}
	return s.Info, s.file
}

// Close closes what Open and Random opened.
func (s *Source) Close() {
	if s.Stdin == nil {
		s.file.Close()
	}
	s.spooled.Close()
}

// Reader returns the source from its start, with random access if it is Regular.
func (s *Source) Reader() io.Reader {
	if s.Size > 0 { // virtual files claim to be empty
		return s.Section()
	}
	return meteredFile{s.file, s.meter}
}

// Section returns a Regular source from its start.
func (s *Source) Section() *io.SectionReader {
	return io.NewSectionReader(meteredFile{s.file, s.meter}, s.start, s.Size)
}

// Glance is like Section, but what is read through it does not count as progress.
func (s *Source) Glance() *io.SectionReader { return io.NewSectionReader(s.file, s.start, s.Size) }

// Random returns any source with random access. It copies a pipe to a temporary file.
func (s *Source) Random() (file *io.SectionReader, err error) {
	if s.Regular() {
		return s.Section(), nil
	}
	if s.spooled, err = access.Spool(s.Reader()); err != nil {
		return nil, err
	}
	return s.spooled.Reader(), nil
}

// ErrChanged is the error for a file that is no longer the one that was opened.
var ErrChanged = errors.New("the file changed while it was being read")

// Unchanged checks that the open file has the size and time that it had, and
// that its name leads to no other file.
func (s *Source) Unchanged() error {
	if !s.Regular() {
		return nil
	}
	err := s.matches(s.file.Stat())
	if err == nil && s.Stdin == nil {
		err = s.matches(s.statName())
	}
	if errors.Is(err, fs.ErrNotExist) { // deleted or moved, but read as it was
		return nil
	}
	return err
}

func (s *Source) statName() (fs.FileInfo, error) {
	if s.Found {
		return os.Lstat(s.Path)
	}
	return os.Stat(s.Path)
}

// matches takes the result of a Stat. It returns ErrChanged unless that is the file
// that was opened, with the same size and time.
func (s *Source) matches(now fs.FileInfo, err error) error {
	if err != nil {
		return err
	}
	same := os.SameFile(now, s.Info) && now.Size() == s.Info.Size() && now.ModTime().Equal(s.Info.ModTime())
	if !same {
		return ErrChanged
	}
	return nil
}

// ErrOpenForWriting is the error for a file that a program may still add to.
var ErrOpenForWriting = errors.New("a program has it open for writing")

// Idle checks that no program has a Regular source open for writing, as far as
// the system can tell.
func (s *Source) Idle() error {
	if !hasWriter(s.file, s.Info) {
		return nil
	}
	// A file that its writer has closed stays open for a moment in any child
	// process that the writer was starting.
	time.Sleep(50 * time.Millisecond)
	if !hasWriter(s.file, s.Info) {
		return nil
	}
	return ErrOpenForWriting
}

// Release closes the source so that it can be deleted or replaced. It fails unless the source
// is Idle and its name still leads to the file that was opened, with the same size and time.
func (s *Source) Release() error {
	if err := s.Idle(); err != nil {
		return err
	}
	s.Close() // Windows deletes no open file
	return s.matches(s.statName())
}

// Remove deletes the source, if Release succeeds.
func (s *Source) Remove() error {
	if err := s.Release(); err != nil {
		return err
	}
	return os.Remove(s.Path)
}
