package pnm

import (
	"encoding/binary"
	"io"
	"strconv"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
)

// A spacing is an Extra that has the gaps of some samples of a plain raster, and an
// ending that follows the last of them. Each makes its text alone.
const (
	idealSpacedText = 1 << 20  // the text after which a spacing is ended
	maxSpacedText   = 2 << 20  // part of the file format
	maxGap          = 64 << 10 // a longer gap starts as the ending of a spacing
)

var errSpacing = frame.Damaged("the spacing of a plain Netpbm raster does not fit its samples")

// extraQueue sets Extras aside.
type extraQueue struct {
	held stream.Scratch
	from io.Reader
	buf  []byte
}

func (q *extraQueue) push(extra []byte) error {
	q.buf = append(binary.LittleEndian.AppendUint32(q.buf[:0], uint32(len(extra))), extra...)
	_, err := q.held.Write(q.buf)
	return err
}

// pop returns the oldest Extra, or io.EOF. It is valid until the next call. Nothing may
// be pushed once pop has been called, until reset has.
func (q *extraQueue) pop() ([]byte, error) {
	if q.from == nil {
		q.from = q.held.Reader()
	}
	var size [4]byte
	if _, err := io.ReadFull(q.from, size[:]); err != nil {
		return nil, err
	}
	q.buf = buffer.Resize(q.buf, int(binary.LittleEndian.Uint32(size[:])))
	_, err := io.ReadFull(q.from, q.buf)
	return q.buf, err
}

func (q *extraQueue) reset() {
	q.held.Reset()
	q.from = nil
}

// spacingLearner makes the spacings of one raster. It tries both measures on each.
type spacingLearner struct {
	cursor  rowCursor
	done    extraQueue
	err     error  // from done
	gap     []byte // so far, before the next sample
	samples int    // in the spacing so far
	size    int    // of their text
	trials  [measures]trial
}

// A trial lists the gaps that one guesser gets wrong.
type trial struct {
	guesser
	hits   int // since the last miss
	misses []byte
}

func newSpacingLearner(info frame.Info) *spacingLearner {
	l := &spacingLearner{cursor: rowCursor{width: info.Width, channels: info.Channels}}
	l.startSpacing()
	return l
}

func (l *spacingLearner) startSpacing() {
	l.gap = l.gap[:0]
	l.samples = 0
	l.size = 0
	for measure := range l.trials {
		t := &l.trials[measure]
		t.reset(measure)
		t.hits = 0
		t.misses = t.misses[:0]
	}
}

// addToGap takes a byte that is not one of a sample's significant digits.
func (l *spacingLearner) addToGap(c byte) {
	l.gap = append(l.gap, c)
	if len(l.gap) == maxGap {
		l.endSpacing()
	}
}

func (l *spacingLearner) addSample(digits int) {
	role := l.cursor.nextRole()
	for i := range l.trials {
		t := &l.trials[i]
		actual := t.guess(role, digits)
		if actual.text == string(l.gap) {
			t.hits++
		} else {
			actual = newGap(l.gap)
			t.misses = fields.AppendSized(fields.Append(t.misses, int64(t.hits)), l.gap)
			t.hits = 0
		}
		t.learn(role, digits, actual)
	}
	l.samples++
	l.size += len(l.gap) + digits
	l.gap = l.gap[:0]
	if l.size >= idealSpacedText {
		l.endSpacing()
	}
}

// endSpacing ends a spacing, with the gap so far as its ending.
func (l *spacingLearner) endSpacing() {
	size := l.size + len(l.gap)
	if size > 0 && l.err == nil {
		best := &l.trials[inBytes]
		if other := &l.trials[inSamples]; len(other.misses) < len(best.misses) {
			best = other
		}
		extra := fields.Append([]byte{kindSpacing}, int64(l.samples), int64(size), int64(best.measure))
		extra = fields.AppendSized(extra, l.gap)
		l.err = l.done.push(append(extra, best.misses...))
	}
	l.startSpacing()
}

// emit ends the raster, and emits its spacings.
func (l *spacingLearner) emit(out *stream.Emitter) error {
	l.endSpacing()
	for l.err == nil {
		extra, err := l.done.pop()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		l.err = out.Extra(extra)
	}
	return l.err
}

// spacer writes a plain raster as its spacings say.
type spacer struct {
	spacings extraQueue // their bodies
	cursor   rowCursor
	guesser  guesser

	// These describe the current spacing.
	samples int    // that are still due
	size    int    // of its whole text
	text    []byte // so far
	ending  []byte
	misses  fields.Reader
	hits    int // before the next miss; negative if there is none
}

// write writes the next samples, which have sampleSize bytes each.
func (s *spacer) write(w io.Writer, samples []byte, sampleSize int) error {
	var number [5]byte
	for ; len(samples) > 0; samples = samples[sampleSize:] {
		if s.samples == 0 {
			if err := s.advance(w); err != nil {
				return err
			}
			if s.samples == 0 {
				return errSpacing
			}
		}
		digits := strconv.AppendUint(number[:0], valueAt(samples, sampleSize), 10)
		role := s.cursor.nextRole()
		actual := s.guesser.guess(role, len(digits))
		if s.hits == 0 {
			actual = newGap(s.misses.Sized())
			s.readHits()
		} else {
			s.hits--
		}
		s.guesser.learn(role, len(digits), actual)
		s.text = append(append(s.text, actual.text...), digits...)
		s.samples--
		if len(s.text) > s.size {
			return errSpacing
		}
	}
	return nil
}

func (s *spacer) readHits() {
	s.hits = -1
	if len(s.misses.Rest) > 0 {
		s.hits = s.misses.Int(maxSpacedText)
	}
}

// advance writes the text of the current spacing, whose samples have all come. It goes
// on until a spacing needs samples, or none is left.
func (s *spacer) advance(w io.Writer) error {
	for s.samples == 0 {
		s.text = append(s.text, s.ending...)
		hasMissLeft := s.size > 0 && s.hits >= 0
		if len(s.text) != s.size || hasMissLeft || s.misses.Bad {
			return errSpacing
		}
		if _, err := w.Write(s.text); err != nil {
			return err
		}
		s.text = s.text[:0]
		s.ending = nil
		s.size = 0

		body, err := s.spacings.pop()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		s.misses = fields.Reader{Rest: body}
		s.samples = s.misses.Int(maxSpacedText)
		s.size = s.misses.Int(maxSpacedText)
		s.guesser.reset(s.misses.Int(measures - 1))
		s.ending = s.misses.Sized()
		s.readHits()
		if s.size == 0 {
			return errSpacing
		}
	}
	return nil
}

// finish writes what is left once the raster's last sample has come.
func (s *spacer) finish(w io.Writer) error {
	if err := s.advance(w); err != nil {
		return err
	}
	if s.samples > 0 {
		return errSpacing
	}
	s.spacings.reset()
	return nil
}
