package kept

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// PieceSize is the size of each piece of a kept file but the last. A piece is
// one extra.
const PieceSize = 256 << 10

// Parts yields the extras of a kept file whose bytes r holds. d is nil for a
// file that is no image.
func Parts(r io.Reader, d *Description) iter.Seq2[frame.Part, error] {
	return func(yield func(frame.Part, error) bool) {
		if d != nil {
			// The list of frames gets a quarter of the 0.1% that a file may grow by.
			room := int(min(d.Size/4000, frame.MaxExtra/2))
			if !yield(frame.Part{Extra: d.bytes(room)}, nil) {
				return
			}
		}
		piece := make([]byte, PieceSize)
		var size int64
		for ended := false; !ended; {
			n, err := fill(r, piece)
			size += int64(n)
			ended = err == io.EOF
			if err != nil && !ended {
				yield(frame.Part{}, err)
				return
			}
			if n > 0 && !yield(frame.Part{Extra: piece[:n]}, nil) {
				return
			}
		}
		switch {
		case d == nil:
		case size != d.Size:
			yield(frame.Part{}, fmt.Errorf("the file changed while it was being read: it had %d bytes, and then %d", d.Size, size))
		case d.Pieces() > 1:
			yield(frame.Part{Extra: d.bytes(0)}, nil)
		}
	}
}

// fill is io.ReadFull, but returns r's own error. io.ReadFull would make the end
// of r look like an io.ErrUnexpectedEOF that r reports.
func fill(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var got int
		got, err = r.Read(p[n:])
		n += got
	}
	return n, err
}

// Pieces returns the number of the image's pieces.
func (d *Description) Pieces() int64 { return (d.Size + PieceSize - 1) / PieceSize }

// Extras returns the number of extras of the kept image: the description, the
// pieces and, if those are several, the description again.
func (d *Description) Extras() int64 { return 1 + d.Pieces() + bit(d.Pieces() > 1) }

// pieceSize returns the size of a file's piece with a number from 0.
func pieceSize(fileSize, number int64) int {
	return int(min(PieceSize, fileSize-number*PieceSize))
}

var errPieces = frame.Damaged("the kept bytes do not match their description")

// Fetch overwrites dst with a file's extra of that number, from 0.
type Fetch func(dst []byte, number int64) ([]byte, error)

// Find returns the description of an image that has so many extras.
func Find(fetch Fetch, format Format, extras int64) (*Description, error) {
	d, err := FindAny(fetch, format, extras-1)
	if err == nil && d.Extras() != extras {
		return nil, errPieces
	}
	return d, err
}

// FindAny returns an image's description from its first extra or, if that is
// damaged, from its copy, which it looks for in extra number last.
func FindAny(fetch Fetch, format Format, last int64) (*Description, error) {
	from := func(number int64) (*Description, error) {
		b, err := fetch(nil, number)
		if err != nil {
			return nil, err
		}
		return parse(b, format)
	}
	d, err := from(0)
	if fault.InFile(err) && last > 2 {
		d, again := from(last)
		if again == nil && d.Extras() == last+1 {
			return d, nil
		}
	}
	return d, err
}

// pieceReader is an io.ReaderAt of a kept file's bytes.
type pieceReader struct {
	fetch Fetch
	first int64 // the number of the extra that is the first piece
	size  int64

	mu      sync.Mutex
	recent  []piece // the latest first
	failure error   // why a piece could not be read
}

type piece struct {
	number int64
	bytes  []byte
}

// recentPieces is how many pieces a pieceReader holds. It needs several, because a
// TIFF's directory and planes lie far apart and are read by turns.
const recentPieces = 16

// reader returns a reader of the image's bytes, whose pieces follow the description.
func (d *Description) reader(fetch Fetch) *pieceReader {
	return &pieceReader{fetch: fetch, first: 1, size: d.Size}
}

func (r *pieceReader) file() *io.SectionReader { return io.NewSectionReader(r, 0, r.size) }

// Filled returns the first size bytes of a kept file whose pieces start at extra
// number first. fetch gives no bytes for a piece that is lost, which then reads as
// filler.
func Filled(fetch Fetch, first, size int64, filler byte) *io.SectionReader {
	r := &pieceReader{first: first, size: size}
	r.fetch = func(dst []byte, number int64) ([]byte, error) {
		dst, err := fetch(dst, number)
		if err == nil && len(dst) == 0 {
			dst = bytes.Repeat([]byte{filler}, pieceSize(size, number-first))
		}
		return dst, err
	}
	return r.file()
}

// blame returns what to report for an error of a format's reader that reads r.
func (r *pieceReader) blame(err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return blame(err, r.failure)
}

// ReadAt relies on the io.SectionReader around it to stay inside the file.
func (r *pieceReader) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		b, err := r.piece(at / PieceSize)
		if err != nil {
			r.failure = err
			return n, err
		}
		n += copy(p[n:], b[at%PieceSize:])
	}
	return n, nil
}

// piece returns the bytes of a piece, and makes it the most recent one.
func (r *pieceReader) piece(number int64) (_ []byte, err error) {
	i := slices.IndexFunc(r.recent, func(p piece) bool { return p.number == number })
	if i < 0 {
		if len(r.recent) < recentPieces {
			r.recent = append(r.recent, piece{})
		}
		i = len(r.recent) - 1
		p := &r.recent[i]
		p.number = -1
		if p.bytes, err = r.fetch(p.bytes, r.first+number); err != nil {
			return nil, err
		}
		if len(p.bytes) != pieceSize(r.size, number) {
			return nil, errPieces
		}
		p.number = number
	}
	found := r.recent[i]
	copy(r.recent[1:i+1], r.recent[:i])
	r.recent[0] = found
	return found.bytes, nil
}
