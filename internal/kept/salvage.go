package kept

import (
	"bytes"
	"iter"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fault"
)

// Salvaged is a frame of a kept image that has lost some pieces. It is valid
// until the next is asked for.
type Salvaged struct {
	Number int
	Harmed bool // some of its bytes were lost, and are zeros
	frame.Part
}

// Salvage yields the frames that can still be read from the first pieces of the
// image. fetch returns no bytes for a piece that is lost.
//
// It reads the file twice over, once with zeros for the lost bytes and once with
// ones. A frame that comes out the same both ways owes nothing to them. One
// that differs only in showing the fillers themselves was stored uncompressed,
// and is Harmed.
func (d *Description) Salvage(fetch Fetch, pieces int64) iter.Seq2[Salvaged, error] {
	return func(yield func(Salvaged, error) bool) {
		var both [2]*cursor
		for i, filler := range [...]byte{0, 0xFF} {
			both[i] = newCursor(Filled(fetch, 1, min(d.Size, pieces*PieceSize), filler), d.Options(), 0)
			defer both[i].close()
		}
		for number := range d.Frames {
			for _, c := range both {
				if err := c.seek(number); err != nil {
					if !fault.InFile(err) {
						yield(Salvaged{}, err)
					}
					return
				}
			}
			info := both[0].part.Info
			want, listed := d.Info(number)
			if info != both[1].part.Info || listed && info != want {
				return
			}
			same, usable, err := compare(both[0], both[1])
			switch {
			case err != nil && !fault.InFile(err):
				yield(Salvaged{}, err)
				return
			case err != nil || !usable:
				continue
			}
			salvaged := Salvaged{Number: number, Harmed: !same, Part: frame.Part{Info: info, Rows: both[0].held.Reader()}}
			if !yield(salvaged, nil) {
				return
			}
		}
	}
}

// compare loads the frame that both cursors stand at. same is set if the two readings
// are equal. usable is set if they differ only where each shows its own filler, and
// not in every byte.
func compare(zeros, ones *cursor) (same, usable bool, err error) {
	size := zeros.part.Info.Bytes()
	for _, c := range [...]*cursor{zeros, ones} {
		if err := c.load(size); err != nil {
			return false, false, err
		}
	}
	var lost int64
	for at := int64(0); at < size; at += PieceSize {
		for _, c := range [...]*cursor{zeros, ones} {
			c.buffer = buffer.Resize(c.buffer, int(min(size-at, PieceSize)))
			if _, err := c.held.ReadAt(c.buffer, at); err != nil {
				return false, false, err
			}
		}
		if bytes.Equal(zeros.buffer, ones.buffer) {
			continue
		}
		for i, b := range zeros.buffer {
			if b == ones.buffer[i] {
				continue
			}
			lost++
			if b != 0 || ones.buffer[i] != 0xFF {
				return false, false, nil
			}
		}
	}
	return lost == 0, lost < size, nil
}
