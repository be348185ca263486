package raw

import (
	"crypto/subtle"
	"encoding/binary"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
)

// trackDecoder takes the Extras of a track, and gives its bytes.
type trackDecoder struct {
	track
	// The Extras for the coming frame wait here. Each is 8 bytes of segment number,
	// 8 bytes that give the size of its body, and then the body.
	waiting   stream.Scratch
	waitingAt int64 // where the next of them starts
	announced int64 // the lowest segment number that the next Extra may have

	content, body, miss []byte
	rest                []byte // of content
}

var errSegment = frame.Damaged("the record of a raw frame's header or padding is malformed")

// add takes an Extra, without its kind.
func (t *trackDecoder) add(p []byte) error {
	r := fields.Reader{Rest: p}
	number := r.Uint64()
	body := r.Rest
	segments := uint64(t.size+segmentSize-1) / segmentSize
	if r.Bad || len(body) == 0 || number < uint64(t.announced) || number >= segments {
		return errSegment
	}
	t.announced = int64(number) + 1
	t.used = true
	t.body = binary.LittleEndian.AppendUint64(t.body[:0], number)
	t.body = binary.LittleEndian.AppendUint64(t.body, uint64(len(body)))
	t.body = append(t.body, body...)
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

// load decodes the next segment into t.content.
func (t *trackDecoder) load() error {
	body, err := t.takeBody()
	if err != nil {
		return err
	}
	return t.decode(body)
}

// decode is load for the body of the segment's Extra, or for nil if it has none.
func (t *trackDecoder) decode(body []byte) error {
	mode := t.mode()
	if body != nil {
		mode = body[0] &^ byLines
	}
	if mode >= modes {
		return frame.Unsupported("mode %d for a raw frame's header or padding", mode)
	}
	t.content = t.guess(t.content, mode)
	if body != nil {
		if err := t.correct(body[1:], body[0]&byLines != 0); err != nil {
			return err
		}
	}
	t.rest = t.content
	t.remember(t.content, mode)
	return nil
}

// takeBody returns the body of the current segment's Extra, or nil if it has none.
func (t *trackDecoder) takeBody() ([]byte, error) {
	if t.waitingAt == t.waiting.Len() {
		return nil, nil
	}
	var head [16]byte
	if _, err := t.waiting.ReadAt(head[:], t.waitingAt); err != nil {
		return nil, err
	}
	if binary.LittleEndian.Uint64(head[:]) != uint64(t.number) {
		return nil, nil
	}
	t.body = buffer.Resize(t.body, int(binary.LittleEndian.Uint64(head[8:])))
	_, err := t.waiting.ReadAt(t.body, t.waitingAt+int64(len(head)))
	t.waitingAt += int64(len(head) + len(t.body))
	return t.body, err
}

// correct applies runs to the guess in t.content. Each run is a count of bytes that
// the guess has right, and then a sized field of bytes to XOR with the guess.
func (t *trackDecoder) correct(runs []byte, byLines bool) error {
	t.miss = buffer.Resize(t.miss, len(t.content))
	clear(t.miss)
	miss := t.miss
	r := fields.Reader{Rest: runs}
	for len(r.Rest) > 0 {
		zeros := r.Int(len(miss))
		run := r.Sized()
		if r.Bad || len(run) > len(miss)-zeros {
			return errSegment
		}
		copy(miss[zeros:], run)
		miss = miss[zeros+len(run):]
	}
	if byLines && t.lag == 0 {
		return errSegment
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
	t.number = 0
	t.waitingAt = 0
	t.announced = 0
	t.rest = nil
	return nil
}
