package blockcodec

import (
	"bufio"
	"encoding/binary"
	"hash"
	"hash/adler32"
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

var errScript = frame.Damaged("a stored TIFF record holds a script that does not fit its strip or tile")

// Remake starts a block that has a script. Its first length bytes go to out, and not to
// Coded. With several threads they do so during later blocks, or in Flush.
func (e *Encoder) Remake(g *layout.Grid, block int, script *bufio.Reader, length int64, out io.Writer) error {
	e.reset(g)
	if length == 0 {
		e.data = discarder{}
		return nil
	}
	if g.Compression == layout.CompressionJPEG {
		return e.remakeJPEG(g, block, script, length, out)
	}
	if g.Reversed {
		out = &reversingWriter{out: out}
	}
	e.data = &e.remaker
	e.remaker.maker.Threads = e.Threads
	return e.remaker.start(script, g.BlockBytes(block), length, out)
}

// Flush writes what is still due of the blocks that Remake started.
func (e *Encoder) Flush() error { return e.remaker.maker.Flush() }

// discarder takes the lines of a block of which nothing is to be written.
type discarder struct{}

func (discarder) Write(p []byte) (int, error) { return len(p), nil }
func (discarder) Close() error                { return nil }

// zlibMaker takes the lines of one block after another, and makes their zlib streams again.
type zlibMaker struct {
	maker  deflate.Maker
	script *bufio.Reader
	sum    hash.Hash32
	wanted int64 // how many more bytes of the lines belong to the text
	head   ZlibHead
}

// ZlibHead is what the script of a Deflate block has before its Deflate recipe.
type ZlibHead struct {
	Header       [zlibHeaderSize]byte
	ChecksumSize int64  // how many bytes of the text's Adler-32 end the block
	Used         int64  // how many bytes of the block's lines start the text
	Surplus      []byte // the rest of the text
}

// Read sets h from the script of a block whose lines take linesSize bytes.
func (h *ZlibHead) Read(script *bufio.Reader, linesSize int64) error {
	if _, err := io.ReadFull(script, h.Header[:]); err != nil {
		return errScript
	}
	var numbers [3]int64
	for i, limit := range [...]int64{zlibChecksumSize, linesSize, maxSurplus} {
		number, err := binary.ReadUvarint(script)
		if err != nil || number > uint64(limit) {
			return errScript
		}
		numbers[i] = int64(number)
	}
	h.ChecksumSize = numbers[0]
	h.Used = linesSize - numbers[1]
	h.Surplus = buffer.Resize(h.Surplus, int(numbers[2]))
	if _, err := io.ReadFull(script, h.Surplus); err != nil {
		return errScript
	}
	return nil
}

func (z *zlibMaker) start(script *bufio.Reader, linesSize, length int64, out io.Writer) error {
	if err := z.head.Read(script, linesSize); err != nil {
		return err
	}
	header := z.head.Header // a copy, since it may be written during a later block
	wrapper := &zlibWrapper{out: out, header: header[:], sum: adler32.New(), checksumSize: z.head.ChecksumSize}
	wrapper.left = length - zlibHeaderSize - wrapper.checksumSize
	z.wanted = z.head.Used
	z.script = script
	z.sum = wrapper.sum
	z.maker.Start(wrapper, script)
	return nil
}

func (z *zlibMaker) Write(lines []byte) (int, error) {
	text := lines[:min(int64(len(lines)), z.wanted)]
	z.wanted -= int64(len(text))
	return len(lines), z.addText(text)
}

func (z *zlibMaker) addText(text []byte) error {
	z.sum.Write(text)
	_, err := z.maker.Write(text)
	return err
}

func (z *zlibMaker) Close() error {
	if err := z.addText(z.head.Surplus); err != nil {
		return err
	}
	if err := z.maker.Finish(); err != nil {
		return err
	}
	if _, err := z.script.ReadByte(); err != io.EOF {
		return errScript
	}
	return nil
}

// zlibWrapper takes a Deflate stream, and writes it between its header and checksum.
type zlibWrapper struct {
	out          io.Writer
	header       []byte // empty once it is written
	left         int64  // the bytes of the Deflate stream that are still to come
	sum          hash.Hash32
	checksumSize int64
}

func (w *zlibWrapper) Write(p []byte) (int, error) {
	w.left -= int64(len(p))
	if w.left < 0 {
		return 0, errScript
	}
	var checksum []byte
	if w.left == 0 {
		// The stream's last bytes are made only after all its text has been summed.
		checksum = w.sum.Sum(nil)[:w.checksumSize]
		w.checksumSize = 0
	}
	for _, piece := range [][]byte{w.header, p, checksum} {
		if _, err := w.out.Write(piece); err != nil {
			return 0, err
		}
	}
	w.header = nil
	return len(p), nil
}

// reversingWriter reverses the bits of each byte.
type reversingWriter struct {
	out io.Writer
	buf []byte
}

func (w *reversingWriter) Write(p []byte) (int, error) {
	w.buf = append(w.buf[:0], p...)
	layout.ReverseBits(w.buf)
	return w.out.Write(w.buf)
}
