package lzw

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/rmimg/rmimg/formats/internal/recipe"
)

const (
	// A short word is copied as this many bytes, so the window needs the slack.
	shortWord = 16
	// groupSize is the most codes that are unpacked at a time.
	groupSize = 128
	// inSize is the most that is read at a time. Codes are loaded as 8 bytes.
	inSize, inSlack = 16 << 10, 8
)

// ErrCode is the error for a code that is not yet in the table.
var ErrCode = errors.New("invalid LZW code")

// word is a run of bytes in the window.
type word struct{ start, size uint32 }

// Reader decodes streams of either variant, and works out their recipes.
type Reader struct {
	src    io.Reader
	srcErr error // how src ended, once it has
	in     [inSize + inSlack]byte
	inLen  int
	inAt   int64                 // the bytes of the stream before in
	bit    int64                 // the bits of the stream that are decoded
	group  [groupSize + 3]uint16 // codes are unpacked four at a time
	left   int64                 // bytes still to decode; below 0 if the last word ran over
	err    error

	// The window holds the 256 byte values, then the output since the last clear
	// code. Every word of the table is somewhere in it.
	window      []byte
	read, write int             // window[read:write] is decoded, and Read has yet to give it out
	keep        int             // where the last word of the table ends, or later
	table       [codes + 1]word // once it is full, new words go to its spare last place
	run         int64           // codes since the last clear code
	last        word            // the word that was written last
	lastCode    uint            // the code of that word

	// longer has a bit for each code and byte, which is set if the table has the
	// word that the two make. A greedy writer never follows that code with that
	// byte.
	longer    [codes * 256 / 32]uint32
	usedCodes int // those from here on have no bit set in longer

	recipe  recipe.Recipe
	open    int   // the index of the note whose choice depends on the coming byte, or -1
	sure    int64 // how many of the stream's bits a replay is known to reproduce
	strayed bool  // the stream has left what a recipe can describe, so sure is final
}

// Reset starts on a stream that should hold size bytes. Read gives no more than
// those, and ends with io.EOF if the stream holds fewer.
func (r *Reader) Reset(src io.Reader, size int64) {
	if r.window == nil {
		r.window = make([]byte, 256+batch+codes+shortWord)
		for i := range 256 {
			r.window[i] = byte(i)
			r.table[i] = word{uint32(i), 1}
		}
	}
	r.src = src
	r.srcErr = nil
	r.inLen = 0
	r.inAt = 0
	r.bit = 0
	r.left = size
	r.err = nil
	r.read = 0
	r.write = 0
	r.run = 0
	r.recipe = recipe.Recipe{Notes: r.recipe.Notes[:0]}
	r.open = -1
	r.sure = 0
	r.strayed = false
	// Both variants start with a clear code, which tells them apart.
	r.refill()
	if r.inLen >= 2 && r.in[0] == 0 && r.in[1]&1 == 1 {
		r.recipe.Variant = old
	}
}

func (r *Reader) Read(p []byte) (int, error) {
	for r.read == r.write {
		switch {
		case r.err != nil:
			return 0, r.err
		case r.left <= 0:
			return 0, io.EOF
		}
		r.decode()
	}
	n := copy(p, r.window[r.read:r.write])
	r.read += n
	return n, nil
}

// Finish is called when Read has given all it can. It returns the recipe, which is
// valid until Reset, and the number of bytes that the stream took. If the stream
// decoded to too few bytes, the recipe is right whatever the caller adds to them.
func (r *Reader) Finish() (_ *recipe.Recipe, taken int64) {
	for r.left == 0 && r.err == nil {
		if !r.strayed {
			r.sure = r.bit // no word is longer than the one that ends the data
		}
		next, width := r.unpack(1)
		if len(next) == 0 || next[0] != clearCode && next[0] != endCode {
			break
		}
		r.control(next[0], width)
		if next[0] == endCode && !r.strayed {
			r.sure = r.bit
			r.recipe.Whole = r.zerosFillByte()
		}
	}
	taken = (r.bit + 7) / 8
	r.recipe.Length = r.sure / 8
	if r.recipe.Whole {
		r.recipe.Length = taken
	}
	return &r.recipe, taken
}

// zerosFillByte reports whether the bits after the last code, up to a whole byte,
// are zero.
func (r *Reader) zerosFillByte() bool {
	used := r.bit % 8
	if used == 0 {
		return true
	}
	last := r.in[r.bit/8-r.inAt]
	if r.recipe.Variant == old {
		return last>>used == 0
	}
	return last<<used == 0
}

// refill drops the input that is decoded, and reads more.
func (r *Reader) refill() {
	done := int(r.bit/8 - r.inAt)
	r.inAt = r.bit / 8
	r.inLen = copy(r.in[:], r.in[done:r.inLen])
	n, err := io.ReadAtLeast(r.src, r.in[r.inLen:inSize], 2)
	r.inLen += n
	r.srcErr = err
	if err == io.ErrUnexpectedEOF {
		r.srcErr = io.EOF
	}
}

// unpack returns up to n coming codes, supposing that none of them clears, and
// their width. It consumes nothing, and returns none only at the end of the input.
func (r *Reader) unpack(n int) ([]uint16, uint) {
	width, count := widthAfter(r.run, r.recipe.Variant)
	bitsAtHand := 8*(r.inAt+int64(r.inLen)) - r.bit
	if bitsAtHand < int64(width) && r.srcErr == nil {
		r.refill()
	}
	bit := uint(r.bit - 8*r.inAt)
	n = min(n, int((8*uint(r.inLen)-bit)/width))
	if count > 0 {
		n = min(n, count)
	}
	w := width & 15 // the mask tells the compiler that the shifts below are short
	mask := uint64(1)<<width - 1
	for i := 0; i < n; i, bit = i+4, bit+4*w {
		four := r.group[i : i+4]
		in := r.in[bit/8 : bit/8+8]
		if r.recipe.Variant == old {
			v := binary.LittleEndian.Uint64(in) >> (bit % 8)
			four[0] = uint16(v & mask)
			four[1] = uint16(v >> w & mask)
			four[2] = uint16(v >> (2 * w) & mask)
			four[3] = uint16(v >> (3 * w) & mask)
		} else {
			v := binary.BigEndian.Uint64(in) >> ((64 - 4*w - bit%8) & 63)
			four[3] = uint16(v & mask)
			four[2] = uint16(v >> w & mask)
			four[1] = uint16(v >> (2 * w) & mask)
			four[0] = uint16(v >> (3 * w) & mask)
		}
	}
	return r.group[:n], width
}

// decode adds words to the window, until it has added a batch of bytes or meets a
// clear code or the end.
func (r *Reader) decode() {
	switch {
	case r.run == 0:
		r.write = 256
	case r.full():
		r.write = r.keep
	}
	r.read = r.write
	stop := r.write + int(min(batch, r.left))
	if need := stop + codes + shortWord; need > len(r.window) {
		r.window = append(r.window, make([]byte, need)...)
	}
	for r.write < stop {
		group, width := r.unpack(groupSize)
		if len(group) == 0 {
			r.err = r.srcErr
			break
		}
		if r.run == 0 && group[0] < clearCode {
			r.startTable(byte(group[0]))
		}
		n := r.take(group, width, stop)
		if n < len(group) && r.write < stop {
			r.control(group[n], width)
			break
		}
	}
	r.left -= int64(r.write - r.read)
	if r.left < 0 {
		r.write += int(r.left)
	}
}

// full reports whether the table has no room for another word.
func (r *Reader) full() bool { return r.run >= codes-endCode }

// control consumes a code that stands for no word.
func (r *Reader) control(code uint16, width uint) {
	r.bit += int64(width)
	switch code {
	case clearCode:
		r.strayed = r.strayed || len(r.recipe.Notes) == recipe.MaxNotes
		if !r.strayed {
			if r.run > 0 {
				r.open = len(r.recipe.Notes)
			}
			r.recipe.Notes = append(r.recipe.Notes, recipe.Note{After: r.run})
		}
		r.run = 0
	case endCode:
		r.err = io.EOF
	default:
		r.err = ErrCode
	}
}

// startTable forgets the old table, once the first byte of the new one has shown
// whether the last word before the clear code was the longest.
func (r *Reader) startTable(first byte) {
	key := r.lastCode<<8 | uint(first)
	if r.open >= 0 && r.longer[key/32]>>(key%32)&1 != 0 {
		r.recipe.Notes[r.open].Choice = int(r.last.size)
	}
	clear(r.longer[:r.usedCodes*256/32])
	// The first code adds no word. The entry that expand writes for it goes to the
	// end code's place in the table, which is never read.
	r.usedCodes = 0
	r.open = -1
	r.lastCode = endCode
}

// take consumes the codes of a group up to one that stands for no word, or until
// the window is filled to stop, and returns how many.
func (r *Reader) take(group []uint16, width uint, stop int) int {
	growing := !r.full()
	n, greedy := r.expand(group, stop)
	if n > 0 && !r.strayed {
		// A code shows whether the one before it was greedy.
		r.sure = max(r.sure, r.bit+int64(greedy)*int64(width)-maxWidth)
		r.strayed = greedy < n
	}
	r.bit += int64(n) * int64(width)
	r.run += int64(n)
	if growing && n > 0 {
		r.keep = r.write
		r.usedCodes = endCode + int(r.run)
	}
	return n
}

// expand writes the words for take. It also returns how many of their codes come
// before the first that follows a word which was not the longest.
func (r *Reader) expand(group []uint16, stop int) (n, greedy int) {
	next := uint(codes)
	growth := uint(0)
	if !r.full() {
		next = endCode + uint(r.run)
		growth = 1
	}
	window := r.window
	at := r.write
	last := r.last
	lastCode := r.lastCode
	greedy = len(group)
	for ; n < len(group) && at < stop; n++ {
		code := uint(group[n]) % codes
		if code > next || code&^1 == clearCode {
			break
		}
		// The new word is the last one and the first byte of this one.
		r.table[next] = word{last.start, last.size + 1}
		next += growth
		w := r.table[code]
		from := int(w.start)
		size := int(w.size)
		first := window[from]
		window[at] = first // the word's own last byte, if it was defined just now
		if size <= shortWord {
			*(*[shortWord]byte)(window[at : at+shortWord]) = [shortWord]byte(window[from : from+shortWord])
		} else {
			copy(window[at:], window[from:from+size])
		}
		key := lastCode%codes<<8 | uint(first)
		seen := r.longer[key/32]
		if seen>>(key%32)&1 != 0 {
			greedy = min(greedy, n)
		}
		r.longer[key/32] = seen | uint32(growth)<<(key%32)
		last = word{uint32(at), w.size}
		lastCode = code
		at += size
	}
	r.write = at
	r.last = last
	r.lastCode = lastCode
	return n, min(greedy, n)
}
