// Package lzw implements TIFF's LZW compression. The standard library has only
// GIF's variant, and x/image only a decoder for one of TIFF's two.
package lzw

import (
	"encoding/binary"
	"errors"
	"io"
)

const (
	clearCode = 256
	endCode   = 257
	firstCode = 258
	minWidth  = 9
	maxWidth  = 12
	codes     = 1 << maxWidth

	// batch is about how many bytes are decoded at a time.
	batch = 32 << 10
	// A short word is copied as this many bytes, so the window needs the slack.
	shortWord = 16
)

// ErrCode is the error for a code that is not yet in the table.
var ErrCode = errors.New("invalid LZW code")

// word is a run of bytes in the window.
type word struct{ start, size int32 }

// Reader decodes both TIFF 6.0's codes, which are packed from the top bit and
// widen one code early, and those of older libtiff, which are as in GIF. Data
// that lack the end code end with io.EOF all the same.
type Reader struct {
	src      io.Reader
	in       []byte // unread part of inBuf
	inBuf    [8 << 10]byte
	bits     uint64
	fill     uint
	old      bool
	started  bool
	err      error
	srcEnded error

	// The window holds the 256 byte values, then the output since the last clear
	// code. Every word of the table is somewhere in it.
	window      []byte
	read, write int
	keep        int // once the table is full, where its last word ends
	table       [codes]word
	next        int // the next code to be defined; endCode just after a clear code
	width       uint
	last        word
}

// Reset starts reading from src. It must be called before Read.
func (r *Reader) Reset(src io.Reader) {
	if r.window == nil {
		r.window = make([]byte, 256+batch+codes+shortWord)
		for i := range 256 {
			r.window[i], r.table[i] = byte(i), word{int32(i), 1}
		}
	}
	r.src, r.in, r.bits, r.fill, r.started, r.err, r.srcEnded = src, nil, 0, 0, false, nil, nil
	r.read, r.write, r.next, r.width = 0, 0, endCode, minWidth
}

func (r *Reader) Read(p []byte) (int, error) {
	for r.read == r.write {
		if r.err != nil {
			return 0, r.err
		}
		r.decode()
	}
	n := copy(p, r.window[r.read:r.write])
	r.read += n
	return n, nil
}

// refill tops up the bits, which TIFF 6.0 keeps at the top of the word.
func (r *Reader) refill() {
	for r.fill <= 56 {
		if len(r.in) == 0 {
			if r.srcEnded != nil {
				return
			}
			var n int
			n, r.srcEnded = io.ReadAtLeast(r.src, r.inBuf[:], 2)
			if r.in = r.inBuf[:n]; !r.started {
				// Both kinds start with a clear code.
				r.started, r.old = true, n >= 2 && r.in[0] == 0 && r.in[1]&1 == 1
			}
			continue
		}
		if r.old {
			r.bits |= uint64(r.in[0]) << r.fill
		} else {
			r.bits |= uint64(r.in[0]) << (56 - r.fill)
		}
		r.in, r.fill = r.in[1:], r.fill+8
	}
}

// decode adds to the window up to a batch, a clear code or the end.
func (r *Reader) decode() {
	switch r.next {
	case endCode:
		r.write = 256
	case codes:
		r.write = r.keep
	}
	r.read = r.write
	stop := r.write + batch
	if need := stop + codes + shortWord; need > len(r.window) {
		r.window = append(r.window, make([]byte, need)...)
	}
	window, at, next, width, last := r.window, r.write, r.next, r.width, r.last
	bits, fill := r.bits, r.fill
	for at < stop {
		if fill < width {
			if len(r.in) >= 4 && !r.old {
				bits |= uint64(binary.BigEndian.Uint32(r.in)) << ((32 - fill) & 63)
				r.in, fill = r.in[4:], fill+32
			} else {
				r.bits, r.fill = bits, fill
				r.refill()
				if bits, fill = r.bits, r.fill; fill < width {
					if r.err = r.srcEnded; r.err == io.ErrUnexpectedEOF {
						r.err = io.EOF
					}
					break
				}
			}
		}
		var code, early int
		if r.old {
			code, bits = int(bits&(1<<width-1)), bits>>width
		} else {
			code, bits, early = int(bits>>((64-width)&63)), bits<<(width&63), 1
		}
		fill -= width
		if code == clearCode {
			next, width = endCode, minWidth
			break
		}
		if code == endCode {
			r.err = io.EOF
			break
		}
		if code > next {
			r.err = ErrCode
			break
		}
		if next < codes {
			// The last word and the first byte of this one.
			r.table[next] = word{last.start, last.size + 1}
			r.keep = at + 1
			if next++; next+early == 1<<(width&63) && width < maxWidth {
				width++
			}
		}
		w := r.table[code&(codes-1)]
		from, size := int(w.start), int(w.size)
		window[at] = window[from] // the word's own last byte, if it was defined just now
		if size <= shortWord {
			*(*[shortWord]byte)(window[at:]) = [shortWord]byte(window[from:])
		} else {
			copy(window[at:], window[from:from+size])
		}
		last = word{int32(at), w.size}
		at += size
	}
	r.write, r.next, r.width, r.last, r.bits, r.fill = at, next, width, last, bits, fill
}
