package raw

import (
	"bytes"
	"crypto/subtle"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/fields"
)

// trackEncoder takes the bytes of a track, and emits what its guesses miss.
type trackEncoder struct {
	track
	out                          *stream.Emitter
	content, miss, trial, record []byte
}

func (t *trackEncoder) write(p []byte) error {
	for len(p) > 0 {
		n := min(len(p), t.length()-len(t.content))
		t.content = append(t.content, p[:n]...)
		p = p[n:]
		if len(t.content) == t.length() {
			if err := t.endSegment(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trackEncoder) writeZeros(n int64) (err error) {
	zeros := make([]byte, min(n, segmentSize))
	for ; n > 0 && err == nil; n -= segmentSize {
		err = t.write(zeros[:min(n, segmentSize)])
	}
	return err
}

// endFrame is called after a frame's bytes, which the end of the file may cut short.
func (t *trackEncoder) endFrame() (err error) {
	if len(t.content) > 0 {
		err = t.endSegment()
	}
	t.number = 0
	return err
}

func (t *trackEncoder) endSegment() (err error) {
	mode := t.mode()
	t.miss = t.guess(t.miss, mode)
	// A segment that is cut short is completed with the guess, which costs nothing.
	t.content = append(t.content, t.miss[len(t.content):]...)
	if !bytes.Equal(t.content, t.miss) {
		mode = t.choose(mode)
		t.used = true
		err = t.emit(mode)
	}
	t.remember(t.content, mode)
	t.content = t.content[:0]
	return err
}

// choose returns the mode that guesses t.content best. t.miss must hold the guess of
// the given mode. Afterwards it holds the XOR of the best guess and the content.
func (t *trackEncoder) choose(mode byte) byte {
	wrong := func(guess []byte) int {
		subtle.XORBytes(guess, guess, t.content)
		return len(guess) - bytes.Count(guess, []byte{0})
	}
	// A mode that missed by a little, as at the carry of a decimal counter, will
	// probably be right again. Only a clear gain is worth a change.
	toBeat := max(1, wrong(t.miss)*7/8-2)
	for other := byte(0); other < modes && t.hasPast() && toBeat > 0; other++ {
		t.trial = t.guess(t.trial, other)
		if n := wrong(t.trial); n < toBeat {
			mode = other
			toBeat = n
			t.miss, t.trial = t.trial, t.miss
		}
	}
	return mode
}

// emit passes on t.miss as runs of bytes, without the zeros between them.
func (t *trackEncoder) emit(mode byte) error {
	miss := t.miss
	if countsLines(miss, t.lag) {
		for i := len(miss) - 1; i >= t.lag; i-- {
			miss[i] -= miss[i-t.lag]
		}
		mode += byLines
	}
	t.record = append(t.record[:0], t.kind)
	t.record = fields.Append(t.record, t.number)
	t.record = append(t.record, mode)
	for {
		rest := bytes.TrimLeft(miss, "\x00")
		if len(rest) == 0 {
			return t.out.Extra(t.record)
		}
		run, _, _ := bytes.Cut(rest, worthSkipping)
		run = bytes.TrimRight(run, "\x00")
		t.record = fields.Append(t.record, int64(len(miss)-len(rest)))
		t.record = fields.AppendSized(t.record, run)
		miss = rest[len(run):]
	}
}

// worthSkipping is the fewest zeros that end a run.
var worthSkipping = make([]byte, 6)

// countsLines reports whether the bytes of p change steadily from line to line, as
// line numbers do. The container's Zstandard finds repeats, but not that.
func countsLines(p []byte, lag int) bool {
	const enough = 4096
	changes, unsteady := 0, 0
	for i := 2 * lag; lag > 0 && i < len(p) && changes < enough; i++ {
		if step := p[i] - p[i-lag]; step != 0 {
			changes++
			if step != p[i-lag]-p[i-2*lag] {
				unsteady++
			}
		}
	}
	return 2*unsteady < changes
}
