package lzw

import (
	"encoding/binary"
	"io"
	"slices"
)

const (
	slotBits = 14
	noPrefix = codes
	// The table is cleared when full, or when the ratio has stopped rising over
	// this many bytes. libtiff does the same, so its strips keep their size.
	ratioInterval = 10000
)

// Writer encodes as TIFF 6.0 describes.
type Writer struct {
	dst  io.Writer
	out  []byte
	bits uint64
	fill uint

	// A slot holds a prefix code, a byte and the code of the two together.
	slots  [1 << slotBits]uint32
	prefix uint32
	next   uint32
	width  uint

	bytesIn, bitsOut, ratio, checkAt int64
}

// Reset starts a stream to dst. It must be called before Write.
func (w *Writer) Reset(dst io.Writer) {
	w.dst, w.out, w.bits, w.fill = dst, w.out[:0], 0, 0
	w.prefix, w.width, w.checkAt = noPrefix, minWidth, ratioInterval
	w.clear()
}

func (w *Writer) clear() {
	clear(w.slots[:])
	w.bytesIn, w.bitsOut, w.ratio = 0, 0, 0
	w.put(clearCode)
	w.next, w.width = firstCode, minWidth
}

func (w *Writer) put(code uint32) {
	w.bits, w.fill = w.bits<<w.width|uint64(code), w.fill+w.width
	w.bitsOut += int64(w.width)
	if w.fill >= 32 {
		w.fill -= 32
		w.out = binary.BigEndian.AppendUint32(w.out, uint32(w.bits>>w.fill))
	}
}

// grow accounts for a new word, and reports whether the codes kept their width.
func (w *Writer) grow() bool {
	switch w.next++; w.next {
	case codes - 2:
		w.clear()
	case 1 << w.width:
		w.width++
	default:
		return true
	}
	return false
}

func (w *Writer) Write(p []byte) (int, error) {
	for piece := range slices.Chunk(p, batch) {
		if w.encode(piece); len(w.out) >= batch {
			if _, err := w.dst.Write(w.out); err != nil {
				return 0, err
			}
			w.out = w.out[:0]
		}
	}
	return len(p), nil
}

func (w *Writer) encode(p []byte) {
	prefix := w.prefix
	if prefix == noPrefix {
		prefix, p = uint32(p[0]), p[1:]
		w.bytesIn++
	}
bytes:
	for _, b := range p {
		w.bytesIn++
		key := prefix<<8 | uint32(b)
		i := key * 0x9e3779b1 >> (32 - slotBits)
		for ; w.slots[i] != 0; i = (i + 1) % (1 << slotBits) {
			if w.slots[i]>>maxWidth == key {
				prefix = w.slots[i] % codes
				continue bytes
			}
		}
		w.put(prefix)
		w.slots[i], prefix = key<<maxWidth|w.next, uint32(b)
		if w.grow() && w.bytesIn >= w.checkAt {
			w.checkAt = w.bytesIn + ratioInterval
			if ratio := w.bytesIn << 8 / w.bitsOut; ratio > w.ratio {
				w.ratio = ratio
			} else {
				w.clear()
			}
		}
	}
	w.prefix = prefix
}

// Close ends the stream.
func (w *Writer) Close() error {
	if w.prefix != noPrefix {
		w.put(w.prefix)
		w.grow()
	}
	w.put(endCode)
	last := binary.BigEndian.AppendUint32(w.out, uint32(w.bits<<(32-w.fill)))
	_, err := w.dst.Write(last[:len(w.out)+int(w.fill+7)/8])
	return err
}
