package band

import (
	"image"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/container/internal/sparse"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fields"
)

// A listed band has strips of package sparse in the place of tiles. To a window and to
// Mend, each strip is a tile and a run of its own.

// parseStrips reads what follows the flags in the head of a listed band.
func (h *head) parseStrips(src []byte, bodySize int) error {
	h.tileAt = append(h.tileAt[:0], 0)
	h.stripAt = append(h.stripAt[:0], 0)
	r := fields.Reader{Rest: src}
	h.joined = false
	if canJoin(h.Info) {
		joined := r.Byte()
		if joined > 1 {
			return frame.Unsupported("listed band mode %#02x", joined)
		}
		h.joined = joined == 1
	}
	mostRows := sparse.MaxSamples / (h.Width * h.Channels)
	at := 0
	for top := 0; top < h.Height; {
		rows, size := r.Uint64(), r.Uint64()
		if r.Bad {
			return errShortHead
		}
		rowsFit := rows > 0 && rows <= uint64(min(mostRows, h.Height-top))
		sizeFits := size >= sparse.MinBytes && size <= uint64(min(sparse.MaxBytes, bodySize-at))
		if !rowsFit || !sizeFits {
			return frame.Damaged("a strip of %d rows and %d bytes at %d in a band of %d", rows, size, at, bodySize)
		}
		top += int(rows)
		at += int(size)
		h.stripAt = append(h.stripAt, top)
		h.tileAt = append(h.tileAt, at)
	}
	h.runAt = append(h.runAt[:0], h.tileAt...)
	h.sums = r.Rest
	if at != bodySize || len(h.sums) != checksum.Size*(len(h.runAt)-1) {
		return frame.Damaged("a band's list of strips does not match its size")
	}
	return nil
}

// Listed reports whether the open band has strips, and no tiles.
func (d *Decoder) Listed() bool { return d.head.listed }

// eachStrip passes visit each strip that holds some wanted pixels, or why it is lost.
func (d *Decoder) eachStrip(wanted image.Rectangle, visit func(strip image.Rectangle, coded []byte, err error) error) error {
	h := &d.head
	for i, bottom := range h.stripAt[1:] {
		strip := image.Rect(0, h.stripAt[i], h.Width, bottom)
		if !strip.Overlaps(wanted) {
			continue
		}
		if err := d.window.open(h, d.body, i, i+1); err != nil {
			return err
		}
		coded, err := d.window.tile(i)
		if err := visit(strip, coded, err); err != nil {
			return err
		}
	}
	return nil
}

// decodeListed is Decode for a listed band.
func (d *Decoder) decodeListed(dst frame.Frame, at image.Point, lost func(image.Rectangle, error) error) error {
	if d.strips == nil {
		d.strips = new(sparse.Decoder)
	}
	wanted := image.Rectangle{at, at.Add(image.Pt(dst.Width, dst.Height))}
	return d.eachStrip(wanted, func(strip image.Rectangle, coded []byte, err error) error {
		area := strip.Intersect(wanted)
		to := dst
		to.Pix = dst.Pix[(area.Min.Y-at.Y)*dst.Pitch():]
		to.Height = area.Dy()
		if err == nil {
			err = d.decodeStrip(to, area.Min.Sub(strip.Min), strip.Size(), coded)
		}
		if err == nil {
			return nil
		}
		for y := range to.Height {
			clear(to.Row(y))
		}
		return lost(strip, err)
	})
}

// decodeStrip fills dst with the pixels from at on, of a strip of a size.
func (d *Decoder) decodeStrip(dst frame.Frame, at, size image.Point, coded []byte) error {
	if !d.head.joined {
		return d.strips.Decode(dst, at, size, coded)
	}
	joined := joinedLike(dst, &d.spare)
	err := d.strips.Decode(joined, at, size, coded)
	split(dst, joined)
	return err
}

// visitStrips is EachTile for a listed band.
func (d *Decoder) visitStrips(visit func(strip image.Rectangle, coded []byte) error) error {
	return d.eachStrip(image.Rect(0, 0, d.head.Width, d.head.Height), func(strip image.Rectangle, coded []byte, err error) error {
		if err != nil {
			return err
		}
		return visit(strip, coded)
	})
}
