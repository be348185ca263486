package cbf

import (
	"bytes"
	"crypto/md5"
	"encoding/base64"
	"image"
	"io"
	"regexp"
	"strconv"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Patch restores to dst a file whose frames have zeros in the lost areas, listed by
// frame. The headers of their sections get the size and digest of the new data.
// send gives a sink the file's parts.
func Patch(dst *stream.Scratch, send func(frame.Sink) error, lost map[int][]image.Rectangle) error {
	p := &patcher{lost: lost}
	defer p.file.Close()
	p.restorer.W = stream.Buffered(&p.file)
	if err := send(p); err != nil {
		return err
	}
	if err := p.Finish(); err != nil {
		return err
	}
	var done int64
	for _, data := range p.sections {
		if !data.filled {
			continue
		}
		headerAt := max(data.textAt, data.start-maxHeader)
		if _, err := io.Copy(dst, io.NewSectionReader(&p.file, done, headerAt-done)); err != nil {
			return err
		}
		if err := p.writeHeader(dst, headerAt, data); err != nil {
			return err
		}
		done = data.start
	}
	_, err := io.Copy(dst, io.NewSectionReader(&p.file, done, p.file.Len()-done))
	return err
}

// patcher restores a file with its old headers, and notes where the data lie.
type patcher struct {
	restorer
	file     stream.Scratch
	lost     map[int][]image.Rectangle
	frames   int
	sections []sectionData
}

// sectionData is where the frames of a binary section lie.
type sectionData struct {
	textAt     int64 // where the text before this section's data starts
	start, end int64 // of the data
	filled     bool  // one of the frames has zeros for lost pixels
}

func (p *patcher) position() int64 { return p.file.Len() + int64(p.W.Buffered()) }

func (p *patcher) Frame(info frame.Info) error {
	var end int64
	if len(p.sections) > 0 {
		end = p.sections[len(p.sections)-1].end
	}
	at := p.position()
	if at > end || len(p.sections) == 0 {
		p.sections = append(p.sections, sectionData{textAt: end, start: at, end: at})
	}
	if len(p.lost[p.frames]) > 0 {
		p.sections[len(p.sections)-1].filled = true
	}
	p.frames++
	return p.restorer.Frame(info)
}

func (p *patcher) Rows(rows []byte) error {
	err := p.restorer.Rows(rows)
	p.sections[len(p.sections)-1].end = p.position()
	return err
}

var (
	sizeField   = regexp.MustCompile(`(?i)(X-Binary-Size[ \t]*[:=][ \t"']*)\d+`)
	digestField = regexp.MustCompile(`(?i)(Content-MD5[ \t]*[:=][ \t"']*)[A-Z0-9+/=]+`)
)

// writeHeader copies the text from offset at up to the data. It updates the fields
// that state the data's size and digest.
func (p *patcher) writeHeader(dst io.Writer, at int64, data sectionData) error {
	text := make([]byte, data.start-at)
	if _, err := p.file.ReadAt(text, at); err != nil {
		return err
	}
	digest := md5.New()
	size, err := io.Copy(digest, io.NewSectionReader(&p.file, data.start, data.end-data.start))
	if err != nil {
		return err
	}
	start := max(0, bytes.LastIndex(text, []byte(boundary)))
	header := sizeField.ReplaceAll(text[start:], []byte("${1}"+strconv.FormatInt(size, 10)))
	header = digestField.ReplaceAll(header, []byte("${1}"+base64.StdEncoding.EncodeToString(digest.Sum(nil))))
	_, err = dst.Write(append(text[:start], header...))
	return err
}
