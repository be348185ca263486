package band

import (
	"encoding/binary"

	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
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
		// A step of 1 fits any gap, so it would never grow again.
		if step < 16 && count > 64 || step >= 16 && max(miss, -miss) > int64(min(count, 1<<20))+2 {
			count, miss = 1, int64(gap-step)
		}
		l.varints = binary.AppendVarint(binary.AppendUvarint(l.varints, count-1), miss)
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
	// No message of a list is under 4 bytes, with its size.
	size, n := binary.Uvarint(src)
	if n <= 0 || size > min(2*binary.MaxVarintLen64*maxWideValues, uint64(len(src))/4*listMessage) {
		return errKeyList
	}
	l.varints, src = buffer.Resize(l.varints, int(size)), src[n:]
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

	key, n := binary.Uvarint(l.varints)
	if n <= 0 || len(src) > 0 {
		return errKeyList
	}
	l.keys = append(l.keys[:0], key)
	for rest, step := l.varints[n:], uint64(1); len(rest) > 0; {
		count, n := binary.Uvarint(rest)
		if count++; n <= 0 || count == 0 {
			return errKeyList
		}
		miss, m := binary.Varint(rest[n:])
		gap := count*step + uint64(miss)
		if m <= 0 || key+gap <= key || len(l.keys) == maxWideValues {
			return errKeyList
		}
		key, step, rest = key+gap, max(1, gap/count), rest[n+m:]
		l.keys = append(l.keys, key)
	}
	if key>>(bits-1) > 1 {
		return errKeyList
	}
	return nil
}
