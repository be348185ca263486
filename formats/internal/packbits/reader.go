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
	srcErr error
	inBuf  [inSize + step]byte
	in     []byte // the unread part of inBuf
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
	strayed bool  // a replay shares no more than recipe.Length bytes
}

// Reset starts on a stream that should hold size bytes, in lines of stride. Read
// gives no more than those, and ends with io.EOF if the stream holds fewer.
func (r *Reader) Reset(src io.Reader, size int64, stride int) {
	r.src, r.srcErr, r.in, r.taken, r.left, r.err = src, nil, nil, 0, size, nil
	r.checked, r.read, r.write, r.heads = 0, 0, 0, r.heads[:0]
	r.model.stride, r.model.column = stride, 0
	r.recipe, r.since, r.strayed = recipe.Recipe{Variant: r.model.variant, Notes: r.recipe.Notes[:0]}, 0, false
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

// Finish is for when Read has given all it can. It returns the recipe, which is
// valid until Reset, and the number of bytes that the stream took. If the stream
// held too few bytes, the recipe holds whatever is put in their place.
func (r *Reader) Finish() (_ *recipe.Recipe, taken int64) {
	r.recipe.Whole = r.left == 0 && !r.strayed
	return &r.recipe, r.taken
}

// decode adds up to a batch to the window.
func (r *Reader) decode() {
	r.write = copy(r.window[:], r.window[r.checked:r.write])
	r.checked, r.read = 0, r.write
	if len(r.in) <= maxRun && r.srcErr == nil {
		kept := copy(r.inBuf[:], r.in)
		n, err := io.ReadAtLeast(r.src, r.inBuf[kept:inSize], maxRun+1)
		if r.in, r.srcErr = r.inBuf[:kept+n], err; err == io.ErrUnexpectedEOF {
			r.srcErr = io.EOF
		}
	}
	in, at, stop, heads := r.in, r.write, r.write+int(min(batch, r.left)), r.heads
	for at < stop && (len(in) > maxRun || len(in) > 0 && r.srcErr != nil) {
		head := in[0]
		n := size(head)
		switch in = in[1:]; {
		case head == nothing:
		case head < nothing && n <= len(in):
			if n <= step {
				*(*[step]byte)(r.window[at:]) = [step]byte(in[:step])
			} else {
				copy(r.window[at:], in[:n])
			}
			in = in[n:]
		case head > nothing && len(in) > 0:
			for i, all := 0, uint64(in[0])*everyByte; i < n; i += step {
				binary.LittleEndian.PutUint64(r.window[at+i:], all)
				binary.LittleEndian.PutUint64(r.window[at+i+8:], all)
			}
			in = in[1:]
		default: // the stream ends inside the code, which check will notice
			n, in = copy(r.window[at:], in), nil
		}
		at, heads = at+n, append(heads, head)
	}
	r.taken, r.left = r.taken+int64(len(r.in)-len(in)), r.left-int64(at-r.write)
	if r.in, r.write, r.heads = in, at+int(min(r.left, 0)), heads; len(in) == 0 {
		r.err = r.srcErr
	}
}

// check compares the waiting codes with the model, as far as their data are known.
func (r *Reader) check() {
	heads, rest, least := r.heads, r.window[r.checked:r.write], lookahead
	if r.left <= 0 {
		least = 1
	}
	for r.model.load(rest); len(heads) > 0 && len(rest) >= least && !r.strayed; heads = heads[1:] {
		head := heads[0]
		n := size(head)
		if r.strayed = n > len(rest) || len(r.recipe.Notes) == recipe.MaxNotes; r.strayed {
			break
		}
		if r.wait = max(0, r.wait-1); r.model.predict() == head {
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
	if r.strayed = r.strayed || len(heads) > recipe.MaxNotes; r.strayed {
		heads, rest = nil, nil
	}
	r.heads, r.checked = append(r.heads[:0], heads...), r.write-len(rest)
}

// note records a head that the model did not predict. Moving on to the next
// variant that does predict it soon ends at the writer's own.
func (r *Reader) note(head byte) {
	note := recipe.Note{After: r.since, Choice: int(head)}
	r.since = 0
	for i, other := 1, r.model; i < Variants && r.wait == 0; i++ {
		if other.variant = (r.model.variant + i) % Variants; other.predict() == head {
			r.model, r.since, note.Choice = other, 1, switchTo+other.variant
			break
		}
	}
	if note.Choice < switchTo && r.wait == 0 {
		r.wait = patience
	}
	r.recipe.Notes = append(r.recipe.Notes, note)
}
