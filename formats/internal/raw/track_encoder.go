package raw

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/stream"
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
		if t.content, p = append(t.content, p[:n]...), p[n:]; len(t.content) == t.length() {
			if err := t.endPage(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trackEncoder) writeZeros(n int64) (err error) {
	for zeros := make([]byte, min(n, pageSize)); n > 0 && err == nil; n -= pageSize {
		err = t.write(zeros[:min(n, pageSize)])
	}
	return err
}

// endFrame follows a frame's bytes. They may stop early at the end of the file.
func (t *trackEncoder) endFrame() (err error) {
	if len(t.content) > 0 {
		err = t.endPage()
	}
	t.number = 0
	return err
}

func (t *trackEncoder) endPage() (err error) {
	mode := t.mode()
	t.miss = t.guess(t.miss, mode)
	if t.content = append(t.content, t.miss[len(t.content):]...); !bytes.Equal(t.content, t.miss) {
		mode, t.used = t.choose(mode), true
		err = t.emit(mode)
	}
	t.remember(t.content, mode)
	t.content = t.content[:0]
	return err
}

// choose takes the guess of a mode in t.miss. It returns the best mode, and leaves
// there the XOR of its guess and the content.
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
			mode, toBeat, t.miss, t.trial = other, n, t.trial, t.miss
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
	t.record = append(binary.AppendUvarint(append(t.record[:0], t.kind), uint64(t.number)), mode)
	for {
		rest := bytes.TrimLeft(miss, "\x00")
		if len(rest) == 0 {
			return t.out.Extra(t.record)
		}
		run, _, _ := bytes.Cut(rest, worthSkipping)
		run = bytes.TrimRight(run, "\x00")
		t.record = binary.AppendUvarint(t.record, uint64(len(miss)-len(rest)))
		t.record, miss = append(binary.AppendUvarint(t.record, uint64(len(run))), run...), rest[len(run):]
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
			if changes++; step != p[i-lag]-p[i-2*lag] {
				unsteady++
			}
		}
	}
	return 2*unsteady < changes
}
