package locate

import (
	"bytes"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/formats/internal/recipe"
	"github.com/rmimg/rmimg/formats/internal/tiff/blockcodec"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/record"
)

// maxWholeBlock is the largest block that is replayed all at once, unless it is a JPEG.
const maxWholeBlock = 1 << 20

// maxUncachedBlock is the largest block that is not cached when all its stream is wanted.
const maxUncachedBlock = 16 << 10

// largeBlock is a block that is replayed piece by piece.
type largeBlock interface {
	// readSome fills the start of p with the stream's bytes from offset on.
	readSome(p []byte, offset int64) (int, error)
}

var errLength = record.Damaged("wants more of a strip or tile than there is, or less")

func (b replayed) isLarge() bool {
	return b.Compression != layout.CompressionJPEG && (b.size() > maxWholeBlock || b.stream.Len() > 4*maxWholeBlock)
}

// readGroup fills the start of p, if a stream of a group lies at offset.
func (f *file) readGroup(number int, p []byte, offset int64) (int, error) {
	g, err := f.group(number)
	if err != nil {
		return 0, err
	}
	for e := range g.extents.at(offset) {
		page, err := f.page(int(g.Page))
		if err != nil {
			return 0, err
		}
		b := f.replayed(page, g, e.number)
		p = upTo(p, e.End-offset)
		if b.isLarge() {
			return f.readLarge(b, p, offset-e.Start)
		}
		build := func(dst []byte) ([]byte, error) { return f.replayWhole(dst, b) }
		if int64(len(p)) == e.Len() && b.size() <= maxUncachedBlock {
			return len(p), buildInto(p, build)
		}
		return len(p), f.readPiece(b.block, 0, p, offset-e.Start, build)
	}
	return 0, nil
}

func (f *file) readLarge(b replayed, p []byte, offset int64) (int, error) {
	large, err := f.openBlocks.get(b.key(), func() (largeBlock, int64, error) {
		if b.Scripted() {
			return f.openDeflate(b)
		}
		return f.openSerial(b)
	})
	if err != nil {
		return 0, err
	}
	return large.readSome(p, offset)
}

var encoders = sync.Pool{New: func() any { return &blockcodec.Encoder{Threads: 1} }}

// replayWhole appends a block's stream to dst, which is empty.
func (f *file) replayWhole(dst []byte, b replayed) ([]byte, error) {
	e := encoders.Get().(*blockcodec.Encoder)
	out := bytes.NewBuffer(dst)
	err := f.replay(e, b, out)
	dst = out.Bytes()
	if err == nil && !b.Scripted() {
		dst, err = appendCoded(dst, e)
	}
	if err == nil && int64(len(dst)) < b.stream.Len() {
		err = errLength
	}
	if err != nil || b.size() > maxWholeBlock || len(dst) > 2*maxWholeBlock {
		e.Close()
		return dst, err
	}
	e.Coded.Reset()
	encoders.Put(e)
	return dst, nil
}

// replay takes all of a block through e. One with a script goes to out, and any other to e.Coded.
func (f *file) replay(e *blockcodec.Encoder, b replayed, out *bytes.Buffer) (err error) {
	if b.Scripted() {
		err = e.Remake(&b.Grid, b.Block(b.row, b.across), f.readRecipes(b.how).Reader, b.stream.Len(), out)
	} else {
		_, err = f.startReplay(e, b)
	}
	if err != nil {
		return err
	}
	if err := f.eachPiece(b.block, 0, b.lines(), e.WriteLines); err != nil {
		return err
	}
	if err := e.Finish(); err != nil {
		return err
	}
	return e.Flush()
}

// startReplay starts e on an LZW or PackBits block, and returns how many notes that has.
func (f *file) startReplay(e *blockcodec.Encoder, b replayed) (notes int, _ error) {
	fields := record.RecipeFields{In: f.readRecipes(b.how).Reader}
	choices := new(recipe.Recipe)
	fields.Choices(&b.Grid, choices)
	e.Replay(&b.Grid, choices)
	return len(choices.Notes), fields.Err
}

// appendCoded appends what is in e.Coded.
func appendCoded(dst []byte, e *blockcodec.Encoder) ([]byte, error) {
	had, size := len(dst), int(e.Coded.Len())
	if size == 0 {
		return dst, nil
	}
	dst = slices.Grow(dst, size)[:had+size]
	_, err := e.Coded.ReadAt(dst[had:], 0)
	return dst, err
}
