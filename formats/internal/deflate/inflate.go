package deflate

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// idealText is the size at which a stretch is ended. Each stretch must fill its
// tables and learn its probabilities anew, and is the least that a read decodes.
const idealText = 512 << 10

// textRoom is the most text in a stretch that the inflater makes: a stored block
// may start just short of idealText.
const textRoom = idealText + 1<<16

// lookAhead is the bytes that the inflater can read after a refill without checking.
const lookAhead = maxHeaderBytes + 16

var (
	errCode     = errors.New("a block has bits that are no code")
	errDistance = errors.New("a match starts before the data do")
)

// inflater parses a stream, a stretch at a time. It consumes nothing of its input
// past the stream's last byte.
type inflater struct {
	in *stream.Input
	// The bits are those that in has buffered or, near its end, a copy with zeros
	// after it. The first realBits of them are the input's.
	bitReader
	realBits int
	padded   []byte

	// These describe the bytes that the stretch in hand has consumed.
	codedSize int
	sum       uint32

	header             header
	headerBytes        []byte // as a parse holds them
	headerBits         int
	lengths, distances decodeTable
	inBlock, ended     bool
}

func (f *inflater) start(in *stream.Input) {
	f.in = in
	f.bitReader = bitReader{}
	f.realBits = 0
	f.inBlock = false
	f.ended = false
}

// consume passes over the whole bytes that have been read. f.bytes is then stale.
func (f *inflater) consume() error {
	if f.at > f.realBits {
		return f.shortage()
	}
	f.pass(f.bytes[:f.at>>3])
	f.at &= 7
	return nil
}

// pass consumes p, which is the input's next bytes.
func (f *inflater) pass(p []byte) {
	f.sum = crc32.Update(f.sum, castagnoli, p)
	f.codedSize += len(p)
	f.in.Discard(len(p))
}

// shortage returns why the input gave out.
func (f *inflater) shortage() error {
	if err := f.in.Err(); err != nil {
		return err
	}
	return io.ErrUnexpectedEOF
}

// refill consumes what has been read, and makes lookAhead bytes readable.
func (f *inflater) refill() error {
	if err := f.consume(); err != nil {
		return err
	}
	f.bytes = f.in.Peek(lookAhead)
	f.bytes = f.bytes[:min(len(f.bytes), 1<<24)] // so that an int can count the bits
	f.realBits = 8 * len(f.bytes)
	if len(f.bytes) < lookAhead {
		f.padded = append(append(f.padded[:0], f.bytes...), make([]byte, lookAhead)...)
		f.bytes = f.padded
	}
	return nil
}

// explain returns the error for bits that make no sense. If they may be the zeros
// after the input, the cause is that the input is too short.
func (f *inflater) explain(cause error) error {
	if f.at+maxCodeBits > f.realBits && f.realBits < 8*len(f.bytes) {
		return f.shortage()
	}
	return &CorruptError{cause}
}

// CorruptError is the error for bytes that are no Deflate stream.
type CorruptError struct{ cause error }

func (e *CorruptError) Error() string { return e.cause.Error() }

// next adds the next stretch to p, which has just been reset with textRoom. It
// returns all of the Stretch but its choices.
func (f *inflater) next(p *parse) (Stretch, error) {
	if err := f.refill(); err != nil {
		return Stretch{}, err
	}
	f.codedSize = 0
	f.sum = 0
	p.lead = bitString{uint32(f.bytes[0]) & (1<<f.at - 1), f.at}
	p.resumed = f.inBlock
	for !f.ended && len(p.text)-p.start < idealText && len(p.blocks) < maxBlocks && f.codedSize < maxCoded/2 {
		if err := f.readBlock(p); err != nil {
			return Stretch{}, err
		}
	}
	p.unfinished = f.inBlock
	if f.ended {
		p.trail.count = -f.at & 7
		p.trail.value = uint32(f.take(p.trail.count))
	}
	if err := f.consume(); err != nil {
		return Stretch{}, err
	}
	f.bytes = nil
	return Stretch{TextSize: len(p.text) - p.start, CodedSize: f.codedSize, Last: f.ended, sum: f.sum}, nil
}

// readBlock adds a block to p, or as much of one as fits.
func (f *inflater) readBlock(p *parse) (err error) {
	if !f.inBlock {
		if err := f.readHeader(); err != nil {
			return err
		}
	}
	b := block{headerAt: len(p.headers), headerBits: f.headerBits, stored: f.header.kind == storedBlock}
	p.headers = append(p.headers, f.headerBytes...)
	if b.stored {
		b.tokens = f.header.storedLen
		err = f.readStored(p)
	} else {
		b.tokens, err = f.readTokens(p)
	}
	b.end = len(p.text)
	p.blocks = append(p.blocks, b)
	f.ended = f.header.final && !f.inBlock
	return err
}

func (f *inflater) readHeader() error {
	if err := f.refill(); err != nil {
		return err
	}
	copier := f.bitReader
	if err := f.header.read(&f.bitReader); err != nil {
		return f.explain(err)
	}
	f.headerBits = f.at - copier.at
	f.headerBytes = f.headerBytes[:0]
	for copier.at < f.at {
		f.headerBytes = append(f.headerBytes, byte(copier.take(min(8, f.at-copier.at))))
	}
	if f.header.kind == storedBlock {
		return nil
	}
	f.inBlock = true
	if !f.lengths.build(f.header.lengths[:], quickBits) || !f.distances.build(f.header.distances[:], 9) {
		return f.explain(errCodeLengths)
	}
	return nil
}

func (f *inflater) readStored(p *parse) error {
	if err := f.consume(); err != nil {
		return err
	}
	for left := f.header.storedLen; left > 0; {
		next := f.in.Peek(1)
		if len(next) == 0 {
			return f.shortage()
		}
		next = next[:min(len(next), left)]
		p.text = append(p.text, next...)
		left -= len(next)
		f.pass(next)
	}
	return f.refill()
}

// readTokens reads until the block ends or the stretch is full, and returns how many.
func (f *inflater) readTokens(p *parse) (int, error) {
	textBefore := len(p.text)
	matchesBefore := len(p.matches)
	for f.inBlock && len(p.text)-p.start < idealText {
		if err := f.refill(); err != nil {
			return 0, err
		}
		if err := f.readBuffered(p); err != nil {
			return 0, f.explain(err)
		}
	}
	tokens := len(p.text) - textBefore
	for _, m := range p.matches[matchesBefore:] {
		tokens -= m.size() - 1
	}
	return tokens, nil
}

// readBuffered is readTokens until the buffered bits run low. Where it stops for a
// full stretch does not depend on how the input was buffered.
func (f *inflater) readBuffered(p *parse) error {
	text := p.text[:cap(p.text)]
	n := len(p.text)
	full := p.start + idealText
	lastSafe := min(f.realBits, 8*(len(f.bytes)-16))
	for f.at <= lastSafe && n < full {
		n = f.readLiterals(text[:full], n, lastSafe)
		if n == full {
			break
		}
		next := f.peek()
		symbol, size := f.lengths.lookUp(next)
		f.at += size
		switch {
		case size == 0:
			return errCode
		case symbol < endOfBlock:
			text[n] = byte(symbol)
			n++
		case symbol == endOfBlock:
			f.inBlock = false
			p.text = text[:n]
			return nil
		default:
			m, err := f.readMatch(symbol-endOfBlock-1, next>>size, n)
			if err != nil {
				return err
			}
			p.matches = append(p.matches, m)
			repeat(text, n, int(m.distance), m.size())
			n += m.size()
		}
	}
	p.text = text[:n]
	return nil
}

// readLiterals fills text from n on with literals that have short codes, three from
// each load, and returns where it stopped.
func (f *inflater) readLiterals(text []byte, n, lastSafe int) int {
	const mask = 1<<quickBits - 1
	isLiteral := func(entry uint16) bool { return entry < endOfBlock<<4 && entry&15 != 0 }
	quick := &f.lengths.quick
	bytes := f.bytes
	at := f.at
loads:
	for at <= lastSafe && n+3 <= len(text) {
		next := binary.LittleEndian.Uint64(bytes[at>>3:]) >> (at & 7)
		for range 3 {
			entry := quick[next&mask]
			if !isLiteral(entry) {
				break loads
			}
			text[n] = byte(entry >> 4)
			n++
			next >>= entry & 15
			at += int(entry & 15)
		}
	}
	f.at = at
	return n
}

// readMatch reads the rest of a match at text position at. number counts the length
// symbols from 0, and next is the bits after its code.
func (f *inflater) readMatch(number int, next uint64, at int) (match, error) {
	if number >= len(lengthBase) {
		return match{}, errCode
	}
	extra := lengthExtra[number]
	length := lengthBase[number] + uint16(next&(1<<extra-1))
	if length == maxMatch && extra > 0 {
		length |= longWayRound
	}
	next >>= extra
	f.at += int(extra)

	symbol, size := f.distances.lookUp(next)
	if size == 0 || symbol >= len(distanceBase) {
		return match{}, errCode
	}
	extra = distanceExtra[symbol]
	distance := distanceBase[symbol] + uint16(next>>size&(1<<extra-1))
	f.at += size + int(extra)
	if int(distance) > at {
		return match{}, errDistance
	}
	return match{int32(at), distance, length}, nil
}

// repeat writes a match at text[at:]. It may write up to 7 bytes more.
func repeat(text []byte, at, distance, length int) {
	from := at - distance
	end := at + length
	if distance >= 8 {
		for ; at < end; at += 8 {
			binary.LittleEndian.PutUint64(text[at:], binary.LittleEndian.Uint64(text[at-distance:]))
		}
		return
	}
	for at < end {
		at += copy(text[at:end], text[from:at])
	}
}
