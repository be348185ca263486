package read

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/assemble"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/ifd"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
	"github.com/rmimg/rmimg/frame"
)

// Fingerprint writes to digest all that the file holds, except for how its blocks
// are compressed and where the things lie that can safely move. It covers whatever
// a restorer that recodes the blocks might lose or displace, for every compression.
// It walks the file itself, so that it does not depend on the records.
func Fingerprint(in *stream.Input, digest io.Writer) error {
	f, err := ifd.Open(in)
	if err != nil {
		return err
	}
	s, err := f.Survey(func(string, ...any) {})
	if err != nil {
		return err
	}
	a, err := dissect(s)
	if err != nil {
		return err
	}
	p := printer{File: f, w: stream.Buffered(digest), blocks: sha256.New(), budget: 64*f.Size + 256<<20}
	fmt.Fprintln(p.w, f.Dialect)
	if _, err := f.Walk(p.directory); err != nil {
		return err
	}
	rows := assemble.Reader{File: f}
	defer rows.Close()
	err = s.EachFrame(func(pg *layout.Page) error {
		fmt.Fprintln(p.w, "frame", pg.Info)
		if _, err := io.Copy(p.w, rows.StartWatching(pg, p.block)); err != nil {
			return err
		}
		// The blocks have a hash of their own. Written to p.w, their bytes would fall
		// between the rows at places that depend on the size of each read.
		fmt.Fprintln(p.w, "blocks", p.blocks.Sum(nil))
		p.order(pg)
		return nil
	})
	if err != nil {
		return err
	}
	if err := p.gaps(a); err != nil {
		return err
	}
	return p.w.Flush()
}

// printer writes the text of a fingerprint.
type printer struct {
	*ifd.File
	w      *bufio.Writer
	budget int64     // the bytes that may still be read; tags and blocks may share theirs
	blocks hash.Hash // the hash of the blocks that hold more than their samples
	last   int64     // the offset of the last block whose order counts
}

// block takes in all the stored bytes of a block that holds more than its samples
// and zeros.
func (p *printer) block(r *blockcodec.Remains) error {
	zeros := true
	if err := p.spend(r.After, func(data []byte) { zeros = zeros && sample.AllZero(data) }); err != nil {
		return err
	}
	if zeros {
		r.After = span.Span{}
	}
	if r.Loss() == "" {
		return nil
	}
	fmt.Fprintln(p.blocks, r.Block, r.Page.Counts[r.Block])
	return p.spend(r.Page.Extent(r.Block), func(data []byte) { p.blocks.Write(data) })
}

// spend passes on the bytes of s, which count against the budget.
func (p *printer) spend(s span.Span, visit func([]byte)) error {
	p.budget -= s.Len()
	if p.budget < 0 {
		return frame.TooLarge("the TIFF's tags or strips share their bytes too many times over")
	}
	return p.Scan(s, func(data []byte, _ int64) error {
		visit(data)
		return nil
	})
}

// order prints which compressed blocks lie before their predecessor in the list,
// since some programs cannot seek backwards. It leaves out LZW and PackBits tiles:
// programs that read those can, and format 1 did not preserve their order.
func (p *printer) order(pg *layout.Page) {
	if !pg.Compressed() || pg.Replayed() && pg.Tiled {
		return
	}
	for i, at := range pg.Offsets {
		if at == layout.Absent {
			continue
		}
		if at < p.last {
			fmt.Fprintln(p.w, "back", i)
		}
		p.last = at
	}
}

// directory prints the tags of d, except for what recoding may change.
func (p *printer) directory(d *ifd.Directory, pg *layout.Page) error {
	fmt.Fprintln(p.w, "directory", d.Role, d.Depth, d.Next != 0)
	for _, e := range d.Entries {
		if pg != nil && (e.Tag == layout.TagCompression || e.Tag == layout.TagPredictor) {
			continue
		}
		if pg.Locates(e) {
			fmt.Fprintln(p.w, "table", e.Tag, e.Count)
			continue
		}
		fmt.Fprintln(p.w, "tag", e.Tag, e.Type, e.Count)
		values := e.Values
		switch {
		case e.Dangling || layout.TypeSize(e.Type) == 0:
			values = span.New(e.At, e.At+int64(p.EntrySize()))
		case e.LeadsToDirectories():
			continue
		case e.Tag == layout.TagMakerNote && e.Outside:
			fmt.Fprintln(p.w, "at", values.Start) // the offsets inside it depend on this
		}
		if err := p.spend(values, func(data []byte) { p.w.Write(data) }); err != nil {
			return err
		}
	}
	return nil
}

// gaps prints the bytes that no known tag accounts for, with their places, since
// nobody knows how they are found. Zeros do not count, as they are only padding.
func (p *printer) gaps(a *anatomy) error {
	fmt.Fprintln(p.w, "gaps")
	var (
		next int64
		buf  [8]byte
	)
	for _, gap := range a.gaps {
		err := p.Scan(gap, func(data []byte, off int64) error {
			for i, b := range data {
				if b == 0 {
					continue
				}
				if at := off + int64(i); at != next {
					p.w.WriteByte(0)
					p.w.Write(p.Append(buf[:0], 8, uint64(at)))
				}
				p.w.WriteByte(b)
				next = off + int64(i) + 1
			}
			return nil
		})
		if err != nil {
			return err
		}
		if gap.End == p.Size && next > gap.Start {
			fmt.Fprintln(p.w, "trailer to", p.Size) // it may be found from the end
		}
	}
	return nil
}
