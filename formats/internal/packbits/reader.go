package packbits

import (
	"encoding/binary"
	"io"

	"github.com/rmimg/rmimg/formats/internal/recipe"
)

const (
	inSize = 32 << 10
	// Short literals and all runs are written in steps of this many bytes, so the
	// buffers need the slack.
	step = 16
	// patience is how many codes pass, after no variant has predicted one, before
	// the variants are tried again. It keeps an unknown writer's streams quick.
	patience = 32
)

// Reader decodes streams, and works out their recipes.
type Reader struct {
	src    io.Reader
	srcErr error // how src ended, once it has
	inBuf  [inSize + step]byte
	in     []byte // the bytes of inBuf that are not yet decoded
	taken  int64  // bytes of the stream that are decoded
	left   int64  // bytes still to decode; below 0 if the last code ran over
	err    error

	// Codes are checked against the model once lookahead bytes are decoded from
	// their start. heads are those of the codes that wait, whose bytes start at
	// window[checked].
	window               [lookahead + batch + maxRun + step]byte
	checked, read, write int
	heads                []byte

	model   model // its variant carries over from stream to stream
	recipe  recipe.Recipe
	since   int64 // codes since the last note
	wait    int   // codes until other variants are tried
	strayed bool  // the stream has left what a recipe can describe, so recipe.Length is final
}

// Reset starts on a stream that should hold size bytes, in lines of stride. Read
// gives no more than those, and ends with io.EOF if the stream holds fewer.
func (r *Reader) Reset(src io.Reader, size int64, stride int) {
	r.src = src
	r.srcErr = nil
	r.in = nil
	r.taken = 0
	r.left = size
	r.err = nil
	r.checked = 0
	r.read = 0
	r.write = 0
	r.heads = r.heads[:0]
	r.model.stride = stride
	r.model.column = 0
	r.recipe = recipe.Recipe{Variant: r.model.variant, Notes: r.recipe.Notes[:0]}
	r.since = 0
	r.strayed = false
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
		r.check()
	}
	n := copy(p, r.window[r.read:r.write])
	r.read += n
	return n, nil
}

// Finish is called when Read has given all it can. It returns the recipe, which is
// valid until Reset, and the number of bytes that the stream took. If the stream
// decoded to too few bytes, the recipe is right whatever the caller adds to them.
func (r *Reader) Finish() (_ *recipe.Recipe, taken int64) {
	r.recipe.Whole = r.left == 0 && !r.strayed
	return &r.recipe, r.taken
}

// decode adds up to a batch to the window.
func (r *Reader) decode() {
	r.write = copy(r.window[:], r.window[r.checked:r.write])
	r.checked = 0
	r.read = r.write
	if len(r.in) <= maxRun && r.srcErr == nil {
		unread := copy(r.inBuf[:], r.in)
		n, err := io.ReadAtLeast(r.src, r.inBuf[unread:inSize], maxRun+1)
		r.in = r.inBuf[:unread+n]
		r.srcErr = err
		if err == io.ErrUnexpectedEOF {
			r.srcErr = io.EOF
		}
	}
	in := r.in
	at := r.write
	stop := r.write + int(min(batch, r.left))
	heads := r.heads
	// A code is decoded only if all of it is at hand, or no more input will come.
	for at < stop && (len(in) > maxRun || len(in) > 0 && r.srcErr != nil) {
		head := in[0]
		n := size(head)
		in = in[1:]
		switch {
		case head == nothing:
		case head < nothing && n <= len(in):
			if n <= step {
				*(*[step]byte)(r.window[at:]) = [step]byte(in[:step])
			} else {
				copy(r.window[at:], in[:n])
			}
			in = in[n:]
		case head > nothing && len(in) > 0:
			all := uint64(in[0]) * everyByte
			for i := 0; i < n; i += step {
				binary.LittleEndian.PutUint64(r.window[at+i:], all)
				binary.LittleEndian.PutUint64(r.window[at+i+8:], all)
			}
			in = in[1:]
		default: // the stream ends inside the code, which check will notice
			n = copy(r.window[at:], in)
			in = nil
		}
		at += n
		heads = append(heads, head)
	}
	r.taken += int64(len(r.in) - len(in))
	r.left -= int64(at - r.write)
	r.in = in
	r.write = at + int(min(r.left, 0))
	r.heads = heads
	if len(in) == 0 {
		r.err = r.srcErr
	}
}

// check compares the waiting codes with the model, as far as their data are known.
func (r *Reader) check() {
	heads := r.heads
	rest := r.window[r.checked:r.write]
	least := lookahead
	if r.left <= 0 {
		least = 1
	}
	r.model.load(rest)
	for ; len(heads) > 0 && len(rest) >= least && !r.strayed; heads = heads[1:] {
		head := heads[0]
		n := size(head)
		r.strayed = n > len(rest) || len(r.recipe.Notes) == recipe.MaxNotes
		if r.strayed {
			break
		}
		r.wait = max(0, r.wait-1)
		if r.model.predict() == head {
			r.since++
		} else {
			r.note(head)
		}
		body := min(n, 1)
		if head < nothing {
			body = n
		}
		r.recipe.Length += int64(1 + body)
		rest = rest[n:]
		r.model.advance(n)
	}
	// Only a flood of codes that stand for nothing leaves so many waiting.
	r.strayed = r.strayed || len(heads) > recipe.MaxNotes
	if r.strayed {
		heads = nil
		rest = nil
	}
	r.heads = append(r.heads[:0], heads...)
	r.checked = r.write - len(rest)
}

// note records a head that the model did not predict. If another variant does
// predict it, the model switches to that one. A few such switches lead to the
// writer's own variant.
func (r *Reader) note(head byte) {
	note := recipe.Note{After: r.since, Choice: int(head)}
	r.since = 0
	other := r.model
	for i := 1; i < Variants && r.wait == 0; i++ {
		other.variant = (r.model.variant + i) % Variants
		if other.predict() == head {
			r.model = other
			r.since = 1
			note.Choice = switchTo + other.variant
			break
		}
	}
	if note.Choice < switchTo && r.wait == 0 {
		r.wait = patience
	}
	r.recipe.Notes = append(r.recipe.Notes, note)
}
