package tiff

import (
	"bufio"
	"fmt"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Fingerprint writes to digest all that the file holds, leaving out how its
// blocks are compressed and where things lie. It walks the file itself rather
// than its records, so that it also notices what those might lose.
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
	p := printer{file: f, w: stream.Buffered(digest), budget: 64*f.size + 256<<20}
	fmt.Fprintln(p.w, f.dialect)
	if _, err := f.walk(p.directory); err != nil {
		return err
	}
	rows := rowReader{file: f}
	defer rows.close()
	err = s.eachFrame(func(pg *page) error {
		fmt.Fprintln(p.w, "frame", pg.Info)
		_, err := io.Copy(p.w, rows.start(pg))
		return err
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
	budget int64 // for values, which directories may share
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
		if p.budget -= values.len(); p.budget < 0 {
			return frame.TooLarge("the TIFF's tags share their values too many times over")
		}
		if err := p.scan(values, func(b []byte, _ int64) error {
			_, err := p.w.Write(b)
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

// gaps prints the bytes that no known tag accounts for. Zeros do not count, as
// restoring fills spare room with them. Where a tag may lead to the others, so
// does their place.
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
				if at := off + int64(i); a.anchored && at != next {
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
	}
	return nil
}
