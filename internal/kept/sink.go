package kept

import (
	"bytes"
	"errors"
	"io"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/endian"
)

// Joiner takes the extras of a kept file in order, and checks that they fit
// together.
type Joiner struct {
	Format       Format
	*Description // once it has been taken, if the file is an image

	extras int64 // how many have been taken
	short  bool  // a piece has been short, and so was the last
}

// Take returns p if it is a piece, and nil if it is the description.
func (j *Joiner) Take(p []byte) (piece []byte, err error) {
	j.extras++
	d := j.Description
	switch {
	case j.Format == NoImage:
		if j.short || len(p) > PieceSize {
			return nil, errPieces
		}
		j.short = len(p) < PieceSize
	case d == nil:
		j.Description, err = parse(p, j.Format)
		return nil, err
	case d.isCopy(j.extras-1, p):
		return nil, nil
	case j.extras > 1+d.Pieces() || len(p) != pieceSize(d.Size, j.extras-2):
		return nil, errPieces
	}
	return p, nil
}

// isCopy reports whether p, the extra with a number from 0, is the copy of the
// description that follows the last piece.
func (d *Description) isCopy(number int64, p []byte) bool {
	return number == 1+d.Pieces() && number == d.Extras()-1 && bytes.Equal(p, d.bytes(0))
}

// Finish checks that no extra is missing.
func (j *Joiner) Finish() error {
	if j.Format != NoImage && (j.Description == nil || j.extras != j.Extras()) {
		return errPieces
	}
	return nil
}

// Send reads the bytes of a kept image as a source, and passes its parts to
// sink. encoding may be nil; otherwise it picks each frame's encoding.
func (d *Description) Send(sink frame.Sink, r io.Reader, encoding func(frame.Info) frame.Encoding) error {
	in := &watchedReader{r: r}
	s := sender{sink: sink, in: in, encoding: encoding}
	for part, err := range sourceParts(in, d.Options()) {
		listed, isListed := d.Info(s.whole)
		switch {
		case err != nil:
			err = blame(err, in.failure)
		case part.Rows == nil:
			err = sink.Extra(part.Extra)
		case isListed && listed != part.Info:
			err = blame(errFrames, in.failure)
		default:
			err = s.frame(part)
		}
		if err != nil {
			return err
		}
	}
	if s.whole != d.Frames {
		return blame(errFrames, in.failure)
	}
	return nil
}

// sender passes frames to a sink.
type sender struct {
	sink     frame.Sink
	in       *watchedReader
	encoding func(frame.Info) frame.Encoding
	rows     []byte
	whole    int // the whole frames so far
}

func (s *sender) frame(part frame.Part) error {
	as := part.Info
	if s.encoding != nil {
		as.Encoding = s.encoding(as)
	}
	if err := s.sink.Frame(as); err != nil {
		return err
	}
	s.rows = buffer.Resize(s.rows, min(as.Height, RowsAtOnce(as))*as.RowBytes())
	left := as.Bytes()
	for ended := false; !ended; {
		n, err := fill(part.Rows, s.rows)
		ended = err == io.EOF
		if err != nil && !ended {
			return blame(err, s.in.failure)
		}
		if n == 0 {
			break
		}
		endian.Samples(s.rows[:n], part.Info, as.Encoding)
		if err := s.sink.Rows(s.rows[:n]); err != nil {
			return err
		}
		left -= int64(n)
	}
	if left == 0 {
		s.whole++
	}
	return nil
}

// FirstExtra returns the extra that the image's parts start with, or nil if they
// start with a frame. It sees only the first piece. If that is too little to
// tell, the piece stands in for the extra.
func (d *Description) FirstExtra(piece []byte) []byte {
	var first firstPart
	if d.Send(&first, bytes.NewBuffer(piece), nil) != errFirstPart {
		return piece
	}
	return first.extra
}

// firstPart is a sink that stops at once.
type firstPart struct{ extra []byte }

var errFirstPart = errors.New("only the first part is wanted")

func (f *firstPart) Extra(p []byte) error {
	f.extra = bytes.Clone(p)
	return errFirstPart
}

func (f *firstPart) Frame(frame.Info) error { return errFirstPart }
func (f *firstPart) Rows([]byte) error      { return errFirstPart }
