package kept

import (
	"bytes"
	"errors"
	"io"

	"github.com/rmimg/rmimg/formats"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/recode"
)

// Joiner takes the Extras of a kept file in order, and checks that they fit
// together.
type Joiner struct {
	Format       formats.Format
	*Description // once it has been taken, if the file is an image

	extras int64
	short  bool // a piece has been short, and so was the last
}

// Take returns p if it is a piece, and nil if it is the description.
func (j *Joiner) Take(p []byte) (piece []byte, err error) {
	j.extras++
	switch d := j.Description; {
	case j.Format == formats.None:
		if j.short || len(p) > PieceSize {
			return nil, errPieces
		}
		j.short = len(p) < PieceSize
	case d == nil:
		j.Description, err = parse(p, j.Format)
		return nil, err
	case j.extras == 2+d.Pieces() && j.extras == d.Extras() && bytes.Equal(p, d.bytes(0)):
		return nil, nil
	case j.extras > 1+d.Pieces() || len(p) != d.pieceSize(j.extras-2):
		return nil, errPieces
	}
	return p, nil
}

// Finish checks that no Extra is missing.
func (j *Joiner) Finish() error {
	if j.Format != formats.None && (j.Description == nil || j.extras != j.Extras()) {
		return errPieces
	}
	return nil
}

// Send reads the bytes of a kept image as a source, and passes its parts to
// sink. encoding may be nil; otherwise it picks each frame's encoding.
func (d *Description) Send(sink frame.Sink, r io.Reader, encoding func(frame.Info) frame.Encoding) error {
	source, err := formats.Open(r, d.options())
	if err != nil {
		return err
	}
	defer source.Close()
	var rows []byte
	for part, err := range source.Parts() {
		switch {
		case err != nil:
		case part.Rows == nil:
			err = sink.Extra(part.Extra)
		default:
			info := part.Info
			if encoding != nil {
				info.Encoding = encoding(info)
			}
			rows = buffer.Resize(rows, min(info.Height, RowsAtOnce(info))*info.RowBytes())
			err = sendFrame(sink, part, info, rows)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func sendFrame(sink frame.Sink, part frame.Part, as frame.Info, rows []byte) error {
	if err := sink.Frame(as); err != nil {
		return err
	}
	for ended := false; !ended; {
		n, err := fill(part.Rows, rows)
		if ended = err == io.EOF; err != nil && !ended {
			return err
		}
		if n == 0 {
			break
		}
		recode.Samples(rows[:n], part.Info, as.Encoding)
		if err := sink.Rows(rows[:n]); err != nil {
			return err
		}
	}
	return nil
}

// FirstExtra returns the Extra that the image's parts start with, or nil if they
// start with a frame. It sees only the first piece. If that is too little to
// tell, the piece stands in for the Extra.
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
