package tiff

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Fingerprint writes to digest all that the file holds, leaving out how its
// blocks are compressed and where the parts lie that can safely move. It walks the
// file itself rather than its records, and takes in whatever a restorer that
// compresses the blocks anew might lose or displace, for every compression.
func Fingerprint(in *stream.Input, digest io.Writer) error {
	f, err := open(in)
	if err != nil {
		return err
	}
	s, err := f.survey(func(string, ...any) {})
	if err != nil {
		return err
	}
	a, err := s.anatomy()
	if err != nil {
		return err
	}
	p := printer{file: f, w: stream.Buffered(digest), blocks: sha256.New(), budget: 64*f.size + 256<<20}
	fmt.Fprintln(p.w, f.dialect)
	if _, err := f.walk(p.directory); err != nil {
		return err
	}
	rows := rowReader{file: f}
	defer rows.close()
	err = s.eachFrame(func(pg *page) error {
		fmt.Fprintln(p.w, "frame", pg.Info)
		if _, err := io.Copy(p.w, rows.startWatching(pg, p.block)); err != nil {
			return err
		}
		// Kept apart from the rows, with which they would interleave by chance.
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

type printer struct {
	*file
	w      *bufio.Writer
	budget int64     // for bytes that tags or blocks may share
	blocks hash.Hash // of the blocks that hold more than their samples
	last   int64     // the offset of the last block whose order counts
}

// block takes in all the stored bytes of a block that holds more than its samples
// and zeros.
func (p *printer) block(r *remains) error {
	zeros := true
	if err := p.spend(r.after, func(data []byte) { zeros = zeros && sample.AllZero(data) }); err != nil {
		return err
	}
	if zeros {
		r.after = span{}
	}
	if r.loss() == "" {
		return nil
	}
	fmt.Fprintln(p.blocks, r.block, r.page.counts[r.block])
	return p.spend(r.page.extent(r.block), func(data []byte) { p.blocks.Write(data) })
}

// spend passes on the bytes of s, which count against the budget.
func (p *printer) spend(s span, visit func([]byte)) error {
	if p.budget -= s.len(); p.budget < 0 {
		return frame.TooLarge("the TIFF's tags or strips share their bytes too many times over")
	}
	return p.scan(s, func(data []byte, _ int64) error {
		visit(data)
		return nil
	})
}

// order prints the compressed blocks that lie before the one listed before them,
// as some readers cannot go back. Those that take LZW or PackBits tiles can, and
// format 1 did not keep their order.
func (p *printer) order(pg *page) {
	if !pg.compressed() || pg.replayed() && pg.tiled {
		return
	}
	for i, at := range pg.offsets {
		if at == absent {
			continue
		}
		if at < p.last {
			fmt.Fprintln(p.w, "back", i)
		}
		p.last = at
	}
}

func (p *printer) directory(d *directory, pg *page) error {
	fmt.Fprintln(p.w, "directory", d.role, d.depth, d.next != 0)
	for _, e := range d.entries {
		if pg != nil && (e.tag == tagCompression || e.tag == tagPredictor) {
			continue
		}
		if pg.locates(e) {
			fmt.Fprintln(p.w, "table", e.tag, e.count)
			continue
		}
		fmt.Fprintln(p.w, "tag", e.tag, e.typ, e.count)
		values := e.values
		switch {
		case e.dangling || typeSize(e.typ) == 0:
			values = span{e.at, e.at + int64(p.entrySize())}
		case e.leadsToDirectories():
			continue
		case e.tag == tagMakerNote && e.outside:
			fmt.Fprintln(p.w, "at", values.start) // the offsets inside it depend on this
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
		err := p.scan(gap, func(data []byte, off int64) error {
			for i, b := range data {
				if b == 0 {
					continue
				}
				if at := off + int64(i); at != next {
					p.w.WriteByte(0)
					p.w.Write(p.append(buf[:0], 8, uint64(at)))
				}
				p.w.WriteByte(b)
				next = off + int64(i) + 1
			}
			return nil
		})
		if err != nil {
			return err
		}
		if gap.end == p.size && next > gap.start {
			fmt.Fprintln(p.w, "trailer to", p.size) // it may be found from the end
		}
	}
	return nil
}
