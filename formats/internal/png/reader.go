package png

import (
	"bytes"
	"hash/crc32"
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// maxInflation is the most bytes that one byte of Deflate data can stand for.
const maxInflation = 1032

// collector gathers bytes into Extras.
type collector interface {
	io.Writer
	Flush() error
}

type reader struct {
	in  *stream.Input
	out *stream.Emitter
	layout
	decoder decoder
	stored  collector // takes all that is no image data
	planner planner   // only for an exact reader

	chunk    chunk // being read
	left     int   // of its data
	crc      uint32
	sequence uint32 // the number that the next fcTL or fdAT must have
	whole    int64  // frames that have been read to the end of their compressed stream
	cut      bool   // the input ended too soon
}

// Read emits the frames of a PNG file, and its other chunks. If out is Exact it also
// emits what it takes to replay the image data.
func Read(in *stream.Input, out *stream.Emitter) error {
	out.Inexact = !out.Exact
	head := in.Peek(len(signature))
	if len(head) < len(signature) {
		return in.Short("the PNG signature")
	}
	if !bytes.HasPrefix(head, []byte(signature)) {
		return frame.Damaged("the PNG signature is altered, as by a transfer in text mode")
	}
	in.Discard(len(signature))
	r := reader{in: in, out: out, stored: out}
	defer r.planner.close()
	if out.Exact {
		r.stored = &kindWriter{out: out, extra: []byte(exactStart)}
	}
	err := r.readChunks()
	if r.cut && r.whole > 0 && fault.InFile(err) {
		stack.Warn(out, err, r.whole)
		return out.Unaccounted("the PNG file is cut short")
	}
	if err != nil {
		return err
	}
	if len(in.Peek(1)) > 0 && !out.Comparing && !out.Exact {
		if err := out.Unaccounted("bytes that may hold offsets follow the PNG's last chunk"); err != nil {
			return err
		}
	}
	if _, err := io.Copy(r.stored, in); err != nil {
		return err
	}
	return r.stored.Flush()
}

func (r *reader) readChunks() error {
	for !r.ended {
		c, err := r.peekChunk()
		if err != nil {
			return err
		}
		if c.name == r.dataName() {
			err = r.readFrame(c.name)
		} else {
			err = r.storeChunk(c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// short returns the error for an input that gave out inside what.
func (r *reader) short(what string) error {
	r.cut = r.in.Err() == nil
	return r.in.Short(what)
}

func (r *reader) peekChunk() (chunk, error) {
	p := r.in.Peek(chunkStart)
	if len(p) < chunkStart {
		return chunk{}, r.short("the PNG chunks, before IEND")
	}
	return parseChunk(p)
}

// enter consumes the start of c, which peekChunk returned.
func (r *reader) enter(c chunk) {
	r.chunk = c
	r.left = c.size
	r.crc = crc32.ChecksumIEEE(r.in.Peek(chunkStart)[4:chunkStart])
	r.in.Discard(chunkStart)
}

// take consumes the chunk's next data: at least least bytes, and at most most.
func (r *reader) take(least, most int) ([]byte, error) {
	p := r.in.Peek(least)
	if len(p) < least {
		return nil, r.short("PNG chunk " + r.chunk.name)
	}
	p = p[:min(len(p), most, r.left)]
	r.in.Discard(len(p))
	r.left -= len(p)
	r.crc = crc32.Update(r.crc, crc32.IEEETable, p)
	return p, nil
}

// leave consumes the chunk's CRC.
func (r *reader) leave() error {
	p := r.in.Peek(4)
	if len(p) < 4 {
		return r.short("PNG chunk " + r.chunk.name)
	}
	if be.Uint32(p) != r.crc {
		return frame.Damaged("PNG chunk %s fails its CRC", r.chunk.name)
	}
	r.in.Discard(4)
	return nil
}

func (r *reader) checkSequence(p []byte) error {
	if n := be.Uint32(p); n != r.sequence {
		return frame.Damaged("APNG chunk number %d comes where %d should", n, r.sequence)
	}
	r.sequence++
	return nil
}

func (r *reader) storeChunk(c chunk) error {
	if err := r.admit(c); err != nil {
		return err
	}
	if _, err := r.stored.Write(r.in.Peek(chunkStart)[:chunkStart]); err != nil {
		return err
	}
	r.enter(c)
	if c.describes() {
		return r.storeDescription(c)
	}
	text := true
	for r.left > 0 {
		p, err := r.take(1, r.left)
		if err != nil {
			return err
		}
		text = text && !c.known() && sample.IsText(p)
		if _, err := r.stored.Write(p); err != nil {
			return err
		}
	}
	if err := r.leave(); err != nil {
		return err
	}
	if r.out.Exact {
		return r.storeCRC()
	}
	if !c.mayPointIntoData(text) {
		return nil
	}
	return r.out.Unaccounted("PNG chunk %s may hold offsets into the image data, or a checksum of them", c.name)
}

// storeCRC stores the CRC of the chunk that has just been left.
func (r *reader) storeCRC() error {
	_, err := r.stored.Write(be.AppendUint32(nil, r.crc))
	return err
}

func (r *reader) storeDescription(c chunk) error {
	data, err := r.take(c.size, c.size)
	if err != nil {
		return err
	}
	data = bytes.Clone(data)
	if err := r.leave(); err != nil {
		return err
	}
	if c.name == "fcTL" {
		if err := r.checkSequence(data); err != nil {
			return err
		}
		if !r.out.Exact {
			clear(data[:4]) // it depends on how the frames before were cut into chunks
		}
	}
	if err := r.describe(c.name, data); err != nil {
		return err
	}
	if _, err := r.stored.Write(data); err != nil || !r.out.Exact {
		return err
	}
	return r.storeCRC()
}

func (r *reader) readFrame(name string) error {
	ras, err := r.startFrame()
	if err != nil {
		return err
	}
	least := int64(ras.stored(ras.Width)) * int64(ras.Height) / maxInflation
	if err := r.in.Expect(least, "even at the best compression, a PNG of "+sample.Shape(ras.Info)); err != nil {
		r.cut = r.in.Err() == nil
		return err
	}
	r.decoder.start(ras, &dataReader{r: r, name: name})
	if !r.out.Exact {
		return r.decoder.decode(r.out)
	}
	if err := r.stored.Flush(); err != nil {
		return err
	}
	return r.planner.emitFrame(r.out, &r.decoder)
}

// dataReader joins the data of a run of IDAT or fdAT chunks.
type dataReader struct {
	r      *reader
	name   string
	inside bool
	err    error
	cuts   *cutWriter // if not nil, is told of each chunk
}

// fork returns a second reader of the same run, of which d has read nothing yet. It
// returns nil for a pipe.
func (d *dataReader) fork() (*dataReader, error) {
	file := d.r.in.File()
	if file == nil {
		return nil, nil
	}
	at := d.r.in.Pos()
	in, err := stream.NewInput(io.NewSectionReader(file, at, file.Size()-at))
	return &dataReader{r: &reader{in: in, sequence: d.r.sequence}, name: d.name}, err
}

func (d *dataReader) Read(p []byte) (int, error) {
	for d.err == nil && d.r.left == 0 {
		d.err = d.advance()
	}
	if d.err != nil {
		return 0, d.err
	}
	var data []byte
	data, d.err = d.r.take(1, len(p))
	return copy(p, data), d.err
}

// advance enters the next chunk of the run, or returns io.EOF.
func (d *dataReader) advance() error {
	if d.inside {
		if err := d.r.leave(); err != nil {
			return err
		}
		if d.cuts != nil {
			d.cuts.add(d.r.chunk.size, d.r.crc)
		}
	}
	c, err := d.r.peekChunk()
	if err != nil {
		return err
	}
	if c.name != d.name {
		return io.EOF
	}
	d.r.enter(c)
	d.inside = true
	if c.name == "IDAT" {
		return nil
	}
	if c.size < 4 {
		return frame.Damaged("PNG chunk fdAT has %d bytes", c.size)
	}
	number, err := d.r.take(4, 4)
	if err != nil {
		return err
	}
	return d.r.checkSequence(number)
}
