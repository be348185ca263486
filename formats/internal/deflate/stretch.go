package deflate

import (
	"bytes"
	"hash/crc32"
	"slices"
	"sync"
)

// worker is the memory for learning or making one stretch at a time.
type worker struct {
	model
	guesser *guesser // only for learning
	writer  blockWriter

	sameHeader, sameCount estimate
}

var workers = sync.Pool{New: func() any { return new(worker) }}

// learn appends the choices of a parse to out.
func learn(out []byte, p *parse) []byte {
	w := workers.Get().(*worker)
	if w.guesser == nil {
		w.guesser = new(guesser)
	}
	w.startEncoding(out)
	w.codeParse(p, w.guesser.guess(p))
	out = w.finish()
	w.release()
	return out
}

// Make appends to dst the bytes of the stream that s stands for. text is the
// stretch's text after the Window before it, or after all there is, if that is less.
func (s Stretch) Make(dst, text []byte) ([]byte, error) {
	return s.makeWith(dst, text, new(parse))
}

// makeWith is Make in the memory of p.
func (s Stretch) makeWith(dst, text []byte, p *parse) ([]byte, error) {
	if len(text) < s.TextSize {
		return dst, ErrMismatch
	}
	start := len(text) - s.TextSize
	p.reset(text[:start], s.TextSize)
	p.text = append(p.text, text[start:]...)
	return s.make(dst, p)
}

// make is Make for a parse that has its text, and nothing else.
func (s Stretch) make(dst []byte, p *parse) ([]byte, error) {
	w := workers.Get().(*worker)
	w.startDecoding(s.choices)
	dst = slices.Grow(dst, s.CodedSize+8)
	out := dst[len(dst):][:s.CodedSize+8]
	fits := w.codeParse(p, settings{}) && w.writer.write(out, p)
	w.release()
	if !fits || crc32.Checksum(out[:s.CodedSize], castagnoli) != s.sum {
		return dst, ErrMismatch
	}
	return dst[:len(dst)+s.CodedSize], nil
}

func (w *worker) release() {
	w.bytes = nil
	w.finder.text = nil
	workers.Put(w)
}

// codeParse passes all of p but its text through the coder. When decoding it fills p,
// and reports whether the choices fit the text.
func (w *worker) codeParse(p *parse, s settings) bool {
	if !s.code(&w.coder) {
		return false
	}
	w.start(p.text, s)
	w.sameHeader = estimate{}
	w.sameCount = estimate{}
	w.codeBits(&p.lead)
	w.codeBits(&p.trail)
	p.resumed = w.flag(p.resumed)
	p.unfinished = w.flag(p.unfinished)
	count := 1 + w.plain(len(p.blocks)-1, 12)
	if w.decoding {
		p.blocks = append(p.blocks, make([]block, count)...)
	}

	before := block{end: p.start}
	matches := p.matches
	for i := range p.blocks {
		b := &p.blocks[i]
		if !w.codeHeader(p, b, before) {
			return false
		}
		if w.decide(&w.sameCount, even, b.tokens == before.tokens) {
			b.tokens = before.tokens
		} else {
			b.tokens = w.plain(b.tokens, 21)
		}
		b.end = before.end + b.tokens
		if b.stored || s.farthest == 0 {
			w.aheadHolds = false
		} else {
			b.end, matches = w.codeTokens(p, before.end, b.tokens, matches)
		}
		if b.end > len(p.text) {
			return false
		}
		before = *b
	}
	return before.end == len(p.text)
}

func (w *worker) codeBits(b *bitString) {
	b.count = w.plain(b.count, 3)
	b.value = uint32(w.plain(int(b.value), b.count))
}

// codeHeader reports whether the header is of a length that one can have.
func (w *worker) codeHeader(p *parse, b *block, before block) bool {
	same := !w.decoding && b.headerBits == before.headerBits && bytes.Equal(p.header(*b), p.header(before))
	if w.decide(&w.sameHeader, unlikely, same) {
		b.headerAt, b.headerBits = before.headerAt, before.headerBits
	} else {
		b.headerBits = w.plain(b.headerBits, 13)
		if b.headerBits > 8*maxHeaderBytes {
			return false
		}
		if w.decoding {
			b.headerAt = len(p.headers)
			p.headers = append(p.headers, make([]byte, (b.headerBits+7)/8)...)
		}
		header := p.header(*b)
		for i := range header {
			header[i] = byte(w.plain(int(header[i]), min(8, b.headerBits-8*i)))
		}
	}
	if b.headerBits < 3 {
		return false
	}
	b.stored = p.header(*b)[0]>>1&3 == storedBlock
	return true
}

// codeTokens codes count tokens from place on. When encoding, matches are the parse's
// from there on. It returns where the tokens end, which is past the text if they do
// not fit it, and the matches that are left.
func (w *worker) codeTokens(p *parse, place, count int, matches []match) (int, []match) {
	misfit := len(p.text) + 1
	for range count {
		if place >= len(p.text) {
			return misfit, nil
		}
		var actual match
		if len(matches) > 0 && int(matches[0].at) == place {
			actual = matches[0]
			matches = matches[1:]
		}
		taken := w.token(place, actual)
		switch {
		case taken.distance == 0:
			place++
			continue
		case taken.length == 0:
			return misfit, nil
		case w.decoding:
			p.matches = append(p.matches, taken)
		}
		place += taken.size()
	}
	return place, matches
}
