package blockcodec

import (
	"encoding/binary"
	"errors"
	"hash"
	"hash/adler32"
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
)

// A Deflate block is a zlib stream: a header, a Deflate stream, and a checksum of
// the text, which is what the stream inflates to.
const (
	zlibHeaderSize   = 2
	zlibChecksumSize = 4
)

// maxSurplus is the most text that may follow the lines of a replayed Deflate block.
const maxSurplus = 4 << 20

// maxWholeBlock is the size up to which a block is read in one piece.
const maxWholeBlock = 1 << 20

// Script is the part of a block's recipe that tells how its Deflate stream or JPEG was
// written.
type Script struct {
	Head []byte
	// Tail follows Head. Other threads work on it, so it is complete only after
	// Decoder.Flush.
	Tail stream.Scratch
}

// zlibLearner reads the text of one zlib stream after another, and finds their scripts.
type zlibLearner struct {
	learner deflate.Learner
	in      *stream.Input
	coded   []byte // the block, if it is small
	header  [zlibHeaderSize]byte
	script  *Script // the stream's, until finish hands it over
	sum     hash.Hash32
	size    int64 // of the text so far
}

var errIrregular = errors.New("the zlib stream is irregular")

// start begins the stream that source holds, for lines of linesSize bytes.
func (z *zlibLearner) start(source *blockReader, linesSize int64) (err error) {
	if source.rest.Len() > min(maxWholeBlock, linesSize+1<<10) {
		z.in, err = stream.NewInput(source)
	} else {
		z.coded = buffer.Resize(z.coded, int(source.rest.Len()))
		_, err = io.ReadFull(source, z.coded)
		z.in = stream.InputOf(z.coded)
	}
	if err != nil {
		return err
	}
	if _, err := io.ReadFull(z.in, z.header[:]); err != nil {
		return err
	}
	// The method must be Deflate, with a window of at most 32 KiB and no dictionary.
	header := binary.BigEndian.Uint16(z.header[:])
	if header&0x8f20 != 0x0800 || header%31 != 0 {
		return errIrregular
	}
	z.script = new(Script)
	z.sum = adler32.New()
	z.size = 0
	z.learner.Start(z.in, &z.script.Tail)
	return nil
}

func (z *zlibLearner) Read(p []byte) (int, error) {
	n, err := z.learner.Read(p)
	z.sum.Write(p[:n])
	z.size += int64(n)
	return n, err
}

// finish reads what is left of a stream whose block's lines take linesSize bytes.
// It returns the script, which the caller then owns, and how many bytes that makes.
func (z *zlibLearner) finish(linesSize int64) (*Script, int64, error) {
	missing := linesSize - z.size
	surplus, err := io.ReadAll(io.LimitReader(z, maxSurplus+1))
	if err != nil {
		return nil, 0, err
	}
	if len(surplus) > maxSurplus {
		return nil, 0, errIrregular
	}
	var checksumSize int64
	if rest := z.in.Peek(zlibChecksumSize); len(rest) >= zlibChecksumSize {
		if binary.BigEndian.Uint32(rest) != z.sum.Sum32() {
			return nil, 0, errIrregular
		}
		checksumSize = zlibChecksumSize
	}
	script := z.script
	z.script = nil
	script.Head = append(script.Head, z.header[:]...)
	script.Head = fields.Append(script.Head, checksumSize, missing)
	script.Head = fields.AppendSized(script.Head, surplus)
	return script, z.in.Pos() + checksumSize, nil
}

// abandon drops the script of the stream in hand.
func (z *zlibLearner) abandon() error {
	err := z.learner.Flush()
	z.dropScript()
	return err
}

func (z *zlibLearner) dropScript() {
	if z.script != nil {
		z.script.Tail.Close()
		z.script = nil
	}
}

func (z *zlibLearner) close() {
	z.learner.Close()
	z.dropScript()
}

// learningReader reads the text of a Decoder's block through its zlibLearner. If
// that fails, it goes on with the ordinary decompressor.
type learningReader Decoder

func (r *learningReader) Read(p []byte) (int, error) {
	d := (*Decoder)(r)
	if !d.learning {
		return d.zlib.Read(p)
	}
	n, err := d.learner.Read(p)
	if err == nil || err == io.EOF {
		return n, err
	}
	return n, d.stopLearning()
}

// startLearning starts a Deflate block whose script is wanted.
func (d *Decoder) startLearning() error {
	d.learning = true
	d.data = (*learningReader)(d)
	d.learner.learner.Threads = d.Threads
	d.learner.size = 0
	if d.learner.start(&d.source, d.page.BlockBytes(d.remains.Block)) != nil {
		return d.stopLearning()
	}
	return nil
}

// stopLearning is for a stream that cannot be replayed, such as one that lacks its
// end. The ordinary decompressor takes over at the same place in the text, and it
// decides whether the block is damaged.
func (d *Decoder) stopLearning() error {
	d.learning = false
	if d.source.err != nil {
		return d.source.err
	}
	if err := d.learner.abandon(); err != nil {
		return err
	}
	d.source.rest = d.page.Extent(d.remains.Block)
	if err := d.startZlib(); err != nil {
		return err
	}
	_, err := io.CopyN(io.Discard, d.zlib, d.learner.size)
	return err
}

// finishLearning ends a block that startLearning began, and returns how many of its
// bytes a replay makes.
func (d *Decoder) finishLearning(end error) (int64, error) {
	if d.learning {
		script, length, err := d.learner.finish(d.page.BlockBytes(d.remains.Block))
		if err == nil {
			d.remains.Script = script
			return length, nil
		}
		end = d.stopLearning()
	}
	d.readSurplus(&end)
	if end != nil && !ended(end) {
		return 0, d.cause(end)
	}
	return 0, nil
}

// Flush completes the scripts of all blocks that are finished.
func (d *Decoder) Flush() error { return d.learner.learner.Flush() }
