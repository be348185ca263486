package band

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/fields"
	"github.com/rmimg/rmimg/ricemarlin"
)

// keyList is the keys of a wide palette, in rising order, and their coding.
//
// Scaled integers lie about a whole number of equal steps apart. So each gap is
// stated as a count of steps and an error, and the step is learnt from the gaps
// before. Both numbers are varints, whose bytes are the symbols of messages.
type keyList struct {
	keys []uint64

	varints []byte
	encoder ricemarlin.Encoder
	decoder ricemarlin.Decoder
}

// listMessage is the most symbols in one message of a list.
const listMessage = 1024

func (l *keyList) append(dst []byte) []byte {
	l.varints = binary.AppendUvarint(l.varints[:0], l.keys[0])
	step := uint64(1)
	for i, key := range l.keys[1:] {
		gap := key - l.keys[i]
		count := max(1, gap/step+gap%step/(step-step/2))
		miss := int64(gap - count*step)
		// Start again from this gap if the step does not explain it. A tiny step fits
		// any gap, so without the first test it would never grow again.
		stepTooSmall := step < 16 && count > 64
		missTooLarge := step >= 16 && max(miss, -miss) > int64(min(count, 1<<20))+2
		if stepTooSmall || missTooLarge {
			count = 1
			miss = int64(gap - step)
		}
		l.varints = binary.AppendUvarint(l.varints, count-1)
		l.varints = binary.AppendVarint(l.varints, miss)
		step = max(1, gap/count)
	}
	dst = binary.AppendUvarint(dst, uint64(len(l.varints)))
	for rest := l.varints; len(rest) > 0; rest = rest[min(len(rest), listMessage):] {
		start := len(dst) + 2
		dst = l.encoder.AppendBytes(append(dst, 0, 0), rest[:min(len(rest), listMessage)])
		binary.LittleEndian.PutUint16(dst[start-2:], uint16(len(dst)-start))
	}
	return dst
}

var errKeyList = frame.Damaged("a palette of wide samples is malformed")

// parse reads keys of that many bits.
func (l *keyList) parse(src []byte, bits int) error {
	r := fields.Reader{Rest: src}
	size := r.Uint64()
	// No message of a list is under 4 bytes, with its size.
	if r.Bad || size > min(2*binary.MaxVarintLen64*maxWideValues, uint64(len(src))/4*listMessage) {
		return errKeyList
	}
	src = r.Rest
	l.varints = buffer.Resize(l.varints, int(size))
	for rest := l.varints; len(rest) > 0; rest = rest[min(len(rest), listMessage):] {
		if len(src) < 2 || len(src)-2 < int(binary.LittleEndian.Uint16(src)) {
			return errKeyList
		}
		end := 2 + int(binary.LittleEndian.Uint16(src))
		if err := l.decoder.DecodeBytes(rest[:min(len(rest), listMessage)], src[2:end]); err != nil {
			return frame.Damaged("palette: %w", err)
		}
		src = src[end:]
	}
	if len(src) > 0 {
		return errKeyList
	}
	return l.parseVarints(bits)
}

// parseVarints sets l.keys, of that many bits, from l.varints.
func (l *keyList) parseVarints(bits int) error {
	r := fields.Reader{Rest: l.varints}
	key := r.Uint64()
	if r.Bad {
		return errKeyList
	}
	l.keys = append(l.keys[:0], key)
	step := uint64(1)
	for len(r.Rest) > 0 {
		count := r.Uint64() + 1
		zigzagged := r.Uint64()
		if r.Bad || count == 0 {
			return errKeyList
		}
		miss := zigzagged>>1 ^ -(zigzagged & 1) // the sign is in the lowest bit
		gap := count*step + miss
		if key+gap <= key || len(l.keys) == maxWideValues {
			return errKeyList
		}
		key += gap
		step = max(1, gap/count)
		l.keys = append(l.keys, key)
	}
	if key>>(bits-1) > 1 {
		return errKeyList
	}
	return nil
}
