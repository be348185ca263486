package locate

import (
	"hash/adler32"
	"sort"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/span"
)

// maxStretches limits the stretches of a block. Real ones would hold 512 GiB of text.
const maxStretches = 1 << 20

// deflateBlock is a large Deflate block, which is made stretch by stretch.
type deflateBlock struct {
	file *file
	replayed
	head blockcodec.ZlibHead
	// starts has an entry for each stretch, and a last one for where they end.
	starts []stretchStart
}

// stretchStart is where a stretch starts in the joined recipes records, in the block's
// text and in its stream.
type stretchStart struct{ recipe, text, coded int64 }

func (f *file) openDeflate(b replayed) (largeBlock, int64, error) {
	d := &deflateBlock{file: f, replayed: b}
	in := f.readRecipes(b.how)
	if err := d.head.Read(in.Reader, b.size()); err != nil {
		return nil, 0, err
	}
	at := stretchStart{recipe: in.offset(), coded: int64(len(d.head.Header))}
	for stretch := new(deflate.Stretch); !stretch.Last && len(d.starts) < maxStretches; {
		d.starts = append(d.starts, at)
		if err := stretch.Read(in); err != nil {
			return nil, 0, err
		}
		at = stretchStart{in.offset(), at.text + int64(stretch.TextSize), at.coded + int64(stretch.CodedSize)}
	}
	d.starts = append(d.starts, at)
	if at != (stretchStart{b.how.End, d.head.Used + int64(len(d.head.Surplus)), b.stream.Len() - d.head.ChecksumSize}) {
		return nil, 0, errLength
	}
	return d, int64(24*len(d.starts) + len(d.head.Surplus)), nil
}

func (d *deflateBlock) readSome(p []byte, offset int64) (n int, err error) {
	piece := sort.Search(len(d.starts), func(i int) bool { return d.starts[i].coded > offset }) - 1
	switch piece {
	case -1:
		p = p[:copy(p, d.head.Header[offset:])]
	case len(d.starts) - 1:
		err = d.file.readPiece(d.block, int64(piece), p, offset-d.starts[piece].coded, d.appendChecksum)
	default:
		p = upTo(p, d.starts[piece+1].coded-offset)
		err = d.file.readPiece(d.block, int64(piece), p, offset-d.starts[piece].coded, func(dst []byte) ([]byte, error) {
			return d.appendStretch(dst, d.starts[piece], d.starts[piece+1])
		})
	}
	if d.Reversed {
		layout.ReverseBits(p)
	}
	return len(p), err
}

func (d *deflateBlock) appendStretch(dst []byte, start, end stretchStart) ([]byte, error) {
	var stretch deflate.Stretch
	if err := stretch.Read(d.file.readRecipes(span.New(start.recipe, end.recipe))); err != nil {
		return nil, err
	}
	text := buffers.Get().(*[]byte)
	defer buffers.Put(text)
	*text = (*text)[:0]
	err := d.eachText(span.New(max(0, start.text-deflate.Window), end.text), func(p []byte) { *text = append(*text, p...) })
	if err != nil {
		return nil, err
	}
	return stretch.Make(dst, *text)
}

// appendChecksum goes through the whole text, which is far quicker than making the stream.
func (d *deflateBlock) appendChecksum(dst []byte) ([]byte, error) {
	sum := adler32.New()
	err := d.eachText(span.New(0, d.starts[len(d.starts)-1].text), func(p []byte) { sum.Write(p) })
	return sum.Sum(dst), err
}

// eachText passes a span of the text to visit, in pieces.
func (d *deflateBlock) eachText(s span.Span, visit func([]byte)) error {
	used := d.head.Used
	if s.Start < used {
		stride := int64(d.Stride())
		end := min(s.End, used)
		first := s.Start / stride
		at := first * stride
		err := d.file.eachPiece(d.block, int(first), int((end+stride-1)/stride), func(lines []byte) error {
			blockcodec.Predict(&d.Grid, lines)
			visit(upTo(lines, end-at)[max(0, s.Start-at):])
			at += int64(len(lines))
			return nil
		})
		if err != nil {
			return err
		}
	}
	if s.End > used {
		visit(d.head.Surplus[max(0, s.Start-used) : s.End-used])
	}
	return nil
}
