package lzw

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/recipe"
)

const (
	slotBits = 14
	noPrefix = codes
	// Without a recipe, the table is cleared after longestRun codes, or when the
	// ratio has stopped rising over ratioInterval bytes. libtiff does the same, so
	// its strips keep their size.
	longestRun    = codes - 2 - firstCode
	ratioInterval = 10000
)

// Writer is a greedy encoder.
type Writer struct {
	dst  io.Writer
	out  []byte // whole bytes that are not yet written to dst
	bits uint64 // codes that are not yet in out
	fill uint   // how many bits those take

	// slots is a hash table of the words. A slot holds a prefix code, a byte and
	// the code of the two together.
	slots  [1 << slotBits]uint32
	prefix uint32 // the code of the current word, or noPrefix before the first byte
	room   int64  // the bytes by which the current word may still grow
	run    int64  // codes since the last clear code
	due    int64  // the value of run at which plan has to be called again
	width  uint   // the bits in the next code

	variant int
	replay  bool
	notes   []recipe.Note

	// These follow the compression ratio since the last clear code. It is checked
	// when bytesIn reaches checkAt.
	bytesIn, bitsOut, ratio, checkAt int64
}

// Reset starts a stream to dst as libtiff would write it.
func (w *Writer) Reset(dst io.Writer) {
	w.start(dst, &recipe.Recipe{Notes: []recipe.Note{{}}})
	w.replay = false
	w.checkAt = ratioInterval
	w.plan()
}

// Replay starts a stream to dst that follows r, which must not change before Close.
func (w *Writer) Replay(dst io.Writer, r *recipe.Recipe) {
	w.start(dst, r)
	w.replay = true
	w.checkAt = math.MaxInt64
	w.plan()
}

// Clone returns a Writer that goes on from where w is, and writes to dst.
func (w *Writer) Clone(dst io.Writer) *Writer {
	clone := *w
	clone.dst = dst
	clone.out = slices.Clone(w.out)
	return &clone
}

func (w *Writer) start(dst io.Writer, r *recipe.Recipe) {
	w.dst = dst
	w.out = w.out[:0]
	w.bits = 0
	w.fill = 0
	w.prefix = noPrefix
	w.variant = r.Variant
	w.notes = r.Notes
	w.emptyTable()
}

func (w *Writer) emptyTable() {
	if w.run > 0 {
		clear(w.slots[:])
	}
	w.run = 0
	w.bytesIn = 0
	w.bitsOut = 0
	w.ratio = 0
}

// clear writes a clear code, and empties the table.
func (w *Writer) clear() {
	w.width, _ = widthAfter(w.run, w.variant)
	w.emptyTable()
	w.put(clearCode)
}

// plan writes the clear codes that are due, and prepares for the codes up to the
// next at which anything changes.
func (w *Writer) plan() {
	for ; len(w.notes) > 0 && w.notes[0].After == w.run; w.notes = w.notes[1:] {
		w.clear()
	}
	if !w.replay && w.run == longestRun {
		w.clear()
	}
	var count int
	w.width, count = widthAfter(w.run, w.variant)
	w.due = math.MaxInt64
	w.room = math.MaxInt64
	if w.width < maxWidth {
		w.due = w.run + int64(count)
	}
	switch {
	case !w.replay:
		w.due = min(w.due, longestRun)
	case len(w.notes) == 0:
	case w.notes[0].Choice == 0:
		w.due = min(w.due, w.notes[0].After)
	case w.notes[0].After == w.run+1:
		w.due = w.run + 1
		w.room = int64(w.notes[0].Choice - 1)
	default:
		w.due = min(w.due, w.notes[0].After-1)
	}
}

func (w *Writer) put(code uint32) {
	if w.variant == old {
		w.bits |= uint64(code) << (w.fill & 63)
	} else {
		w.bits = w.bits<<(w.width&63) | uint64(code)
	}
	w.bitsOut += int64(w.width)
	w.fill += w.width
	if w.fill >= 32 {
		w.flush32()
	}
}

// flush32 moves the oldest 32 bits to out.
func (w *Writer) flush32() {
	w.fill -= 32
	if w.variant == old {
		w.out = binary.LittleEndian.AppendUint32(w.out, uint32(w.bits))
		w.bits >>= 32
	} else {
		w.out = binary.BigEndian.AppendUint32(w.out, uint32(w.bits>>w.fill))
	}
}

func (w *Writer) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, batch) {
		w.encode(piece)
		if len(w.out) >= batch {
			if _, err := w.dst.Write(w.out); err != nil {
				return 0, err
			}
			w.out = w.out[:0]
		}
	}
	return len(p), nil
}

// encode extends the current word by each byte of p, and writes its code whenever
// the table has no longer word.
func (w *Writer) encode(p []byte) {
	prefix := w.prefix
	if prefix == noPrefix {
		prefix = uint32(p[0])
		p = p[1:]
		w.bytesIn++
	}
bytes:
	for _, b := range p {
		w.bytesIn++
		key := prefix<<8 | uint32(b)
		i := key * 0x9e3779b1 >> (32 - slotBits)
		for ; w.slots[i] != 0; i = (i + 1) % (1 << slotBits) {
			if w.slots[i]>>maxWidth == key && w.room > 0 {
				prefix = w.slots[i] % codes
				w.room--
				continue bytes
			}
		}
		w.put(prefix)
		if w.run < codes-firstCode {
			w.slots[i] = key<<maxWidth | uint32(firstCode+w.run)
		}
		prefix = uint32(b)
		w.run++
		if w.run == w.due {
			w.plan()
		} else if w.bytesIn >= w.checkAt {
			w.checkRatio()
		}
	}
	w.prefix = prefix
}

// checkRatio clears the table if the compression ratio has stopped rising.
func (w *Writer) checkRatio() {
	w.checkAt = w.bytesIn + ratioInterval
	ratio := w.bytesIn << 8 / w.bitsOut
	if ratio > w.ratio {
		w.ratio = ratio
		return
	}
	w.clear()
	w.plan()
}

// Close ends the stream with the end code, and zeros up to a whole byte.
func (w *Writer) Close() error {
	if w.prefix != noPrefix {
		w.put(w.prefix)
		w.run++
		w.plan()
	}
	w.put(endCode)
	size := len(w.out) + int(w.fill+7)/8
	// A code of zeros fills the last 32 bits, which moves them to out.
	w.width = 32 - w.fill
	w.put(0)
	_, err := w.dst.Write(w.out[:size])
	return err
}
