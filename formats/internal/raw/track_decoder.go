package raw

import (
	"crypto/subtle"
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
)

// trackDecoder takes the Extras of a track, and gives its bytes.
type trackDecoder struct {
	track
	// The Extras for the coming frame wait here, each as its page number and the
	// size of its body, in 8 bytes each, and that body.
	waiting   stream.Scratch
	waitingAt int64
	announced int64 // one more than the page of the last of them

	content, body, miss []byte
	rest                []byte // of content
}

var errPage = frame.Damaged("the record of a raw frame's header or padding is malformed")

// add takes an Extra, without its kind.
func (t *trackDecoder) add(p []byte) error {
	number, n := binary.Uvarint(p)
	if n <= 0 || n == len(p) || number < uint64(t.announced) || number >= uint64(t.size+pageSize-1)/pageSize {
		return errPage
	}
	t.announced, t.used = int64(number)+1, true
	t.body = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(t.body[:0], number), uint64(len(p)-n))
	t.body = append(t.body, p[n:]...)
	_, err := t.waiting.Write(t.body)
	return err
}

// next returns from 1 to n more bytes of the frame's track, which must have them.
func (t *trackDecoder) next(n int64) ([]byte, error) {
	if len(t.rest) == 0 {
		if err := t.load(); err != nil {
			return nil, err
		}
	}
	p := t.rest[:min(n, int64(len(t.rest)))]
	t.rest = t.rest[len(p):]
	return p, nil
}

// pass gives use the next n bytes.
func (t *trackDecoder) pass(n int64, use func([]byte) error) error {
	for n > 0 {
		p, err := t.next(n)
		if err == nil {
			err = use(p)
		}
		if err != nil {
			return err
		}
		n -= int64(len(p))
	}
	return nil
}

// load makes the next page.
func (t *trackDecoder) load() error {
	body, err := t.takeBody()
	mode := t.mode()
	if err != nil {
		return err
	} else if body != nil {
		mode = body[0] &^ byLines
	}
	if mode >= modes {
		return frame.Unsupported("mode %d for a raw frame's header or padding", mode)
	}
	if t.content = t.guess(t.content, mode); body != nil {
		if err := t.correct(body[1:], body[0]&byLines != 0); err != nil {
			return err
		}
	}
	t.rest = t.content
	t.remember(t.content, mode)
	return nil
}

// takeBody returns the body of the Extra for the page in hand, or nil if it has none.
func (t *trackDecoder) takeBody() ([]byte, error) {
	if t.waitingAt == t.waiting.Len() {
		return nil, nil
	}
	var head [16]byte
	if _, err := t.waiting.ReadAt(head[:], t.waitingAt); err != nil || binary.LittleEndian.Uint64(head[:]) != uint64(t.number) {
		return nil, err
	}
	t.body = buffer.Resize(t.body, int(binary.LittleEndian.Uint64(head[8:])))
	_, err := t.waiting.ReadAt(t.body, t.waitingAt+int64(len(head)))
	t.waitingAt += int64(len(head) + len(t.body))
	return t.body, err
}

// correct applies runs to the guess in t.content.
func (t *trackDecoder) correct(runs []byte, byLines bool) error {
	t.miss = buffer.Resize(t.miss, len(t.content))
	clear(t.miss)
	for miss := t.miss; len(runs) > 0; {
		zeros, n := binary.Uvarint(runs)
		size, m := binary.Uvarint(runs[max(n, 0):])
		if n <= 0 || m <= 0 || zeros > uint64(len(miss)) || size > min(uint64(len(miss))-zeros, uint64(len(runs)-n-m)) {
			return errPage
		}
		copy(miss[zeros:], runs[n+m:][:size])
		miss, runs = miss[zeros+size:], runs[n+m:][size:]
	}
	if byLines && t.lag == 0 {
		return errPage
	}
	for i := t.lag; byLines && i < len(t.miss); i++ {
		t.miss[i] += t.miss[i-t.lag]
	}
	subtle.XORBytes(t.content, t.content, t.miss)
	return nil
}

// endFrame passes over what is left of the frame's track.
func (t *trackDecoder) endFrame() error {
	for t.used && t.hasPast() && t.length() > 0 {
		if err := t.load(); err != nil {
			return err
		}
	}
	t.waiting.Reset()
	t.number, t.waitingAt, t.announced, t.rest = 0, 0, 0, nil
	return nil
}
