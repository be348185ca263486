package dicom

import (
	"encoding/binary"
	"io"
	"math"
	"math/bits"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// A sample is the low BitsStored bits of its word. The unused bits above are
// nearly always zeros, or copies of the sign, so that each word equals its sample.
// Where they are not, the frame is "masked". It then holds the samples as every
// viewer reads them. The Extras after it start with the unused bits: a copy of the
// words in which the samples' bits are cleared.

// markMasked, plus BitsStored, is the mark of a masked frame.
const markMasked = 128

// sampleBits returns how many of a word's low bits are its sample, or 0 for all.
// Old files may put the sample higher up, where masking would cut off its top.
func (d *dataSet) sampleBits() int {
	stored := d.number(tagBitsStored, 0)
	if d.number(tagHighBit, 0) >= stored {
		return 0
	}
	return stored
}

// wordMask works on eight bytes of words at once.
type wordMask struct {
	stored            int    // BitsStored
	ones              uint64 // the lowest bit of each word
	unused            uint64 // the unused bits of the lowest word
	signed, bigEndian bool
}

// newWordMask reports false if no bits of the frame's words are unused.
func newWordMask(info frame.Info, stored int) (wordMask, bool) {
	size := 8 * info.Type.Size()
	if stored < 1 || stored >= size || info.Type.Float() {
		return wordMask{}, false
	}
	word := uint64(math.MaxUint64) >> (64 - size)
	return wordMask{stored, math.MaxUint64 / word, word >> stored << stored, info.Type.Signed(), info.BigEndian}, true
}

// turn converts between the words' byte order and little-endian.
func (k wordMask) turn(words uint64) uint64 {
	if k.bigEndian {
		return bits.ReverseBytes64(words)
	}
	return words
}

// padded returns p with zeros up to a multiple of eight bytes.
func padded(p []byte) []byte { return append(p, make([]byte, -len(p)&7)...) }

// areSamples reports whether the padded words need no masking.
func (k wordMask) areSamples(words []byte) bool {
	var odd uint64
	for ; len(words) >= 8; words = words[8:] {
		v := k.turn(binary.LittleEndian.Uint64(words))
		if k.signed {
			v ^= v << 1 // where a bit differs from the one below
		}
		odd |= v
	}
	return odd&(k.unused*k.ones) == 0
}

// split turns the padded words into samples, and writes their unused bits to rest.
func (k wordMask) split(words, rest []byte) {
	unused := k.unused * k.ones
	for i := 0; i < len(words); i += 8 {
		v := k.turn(binary.LittleEndian.Uint64(words[i:]))
		binary.LittleEndian.PutUint64(rest[i:], k.turn(v&unused))
		v &^= unused
		if k.signed {
			v |= (v >> (k.stored - 1) & k.ones) * k.unused
		}
		binary.LittleEndian.PutUint64(words[i:], k.turn(v))
	}
}

// join is the reverse of split, for bytes that start at offset at of the frame.
func (k wordMask) join(samples, rest []byte, at int64) {
	used := k.turn(^(k.unused * k.ones))
	for i := range samples {
		samples[i] = samples[i]&byte(used>>((at+int64(i))%8*8)) | rest[i]
	}
}

// masker emits frames whose words have unused bits.
type masker struct {
	*stack.Reader
	wordMask
	layout      stack.Layout
	masked      bool // whether the previous frame was masked
	words, rest []byte
	unusedBits  stream.Scratch
}

func (m *masker) frame() error {
	if err := m.Expect(m.layout, 0); err != nil {
		return err
	}
	masked, err := m.needsMask()
	if err != nil {
		return err
	}
	if m.Whole == 0 || masked != m.masked {
		mark := byte(0)
		m.masked = masked
		if masked {
			mark = byte(markMasked + m.stored)
		}
		if _, err := m.Out.Write([]byte{mark}); err != nil {
			return err
		}
	}
	if !masked {
		return m.Frame(m.layout)
	}
	m.unusedBits.Reset()
	if err := m.WholeFrame(m.layout.Info, stream.Pieces(m.nextSamples), "a DICOM frame"); err != nil {
		return err
	}
	_, err = io.Copy(m.Out, m.unusedBits.Reader())
	return err
}

// needsMask reads ahead through a frame. One that is cut short is never masked.
func (m *masker) needsMask() (bool, error) {
	needs := false
	size := m.layout.Bytes()
	for at := int64(0); at < size; at += chunkBytes {
		m.words = buffer.Resize(m.words, int(min(size-at, chunkBytes)))
		n, err := m.In.ReadAhead(m.words, at)
		if err != nil || n < len(m.words) {
			return false, err
		}
		m.words = padded(m.words)
		needs = needs || !m.areSamples(m.words)
	}
	return needs, nil
}

func (m *masker) nextSamples() ([]byte, error) {
	n := int(min(m.layout.Bytes()-m.unusedBits.Len(), chunkBytes))
	m.words = buffer.Resize(m.words, n)
	if err := readAll(m.In, m.words); err != nil {
		return nil, err
	}
	m.words = padded(m.words)
	m.rest = buffer.Resize(m.rest, len(m.words))
	m.split(m.words, m.rest)
	_, err := m.unusedBits.Write(m.rest[:n])
	return m.words[:n], err
}

// unmasker is the reverse of masker.
type unmasker struct {
	wordMask
	samples stream.Scratch // of a masked frame, until its unused bits have come
	done    int64          // the bytes of samples that have been written
	words   []byte
}

// waiting returns how many bytes of samples still lack their unused bits.
func (u *unmasker) waiting() int64 { return u.samples.Len() - u.done }

// complete writes the words whose unused bits start p, and returns what is left of p.
func (u *unmasker) complete(w io.Writer, p []byte) ([]byte, error) {
	u.words = buffer.Resize(u.words, int(min(u.waiting(), int64(len(p)))))
	if _, err := u.samples.ReadAt(u.words, u.done); err != nil {
		return nil, err
	}
	u.join(u.words, p, u.done)
	u.done += int64(len(u.words))
	if u.waiting() == 0 {
		u.samples.Reset()
		u.done = 0
	}
	_, err := w.Write(u.words)
	return p[len(u.words):], err
}
