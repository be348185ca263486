package lanes

import "encoding/binary"

// WideTable maps 16-bit places to samples of 32 or 64 bits.
type WideTable struct {
	// Entries holds 1 to 65,536 samples. The last also serves all later places.
	Entries []uint64
}

// expandGo writes, for each little-endian u16 in places, the low size bytes of its entry.
func expandGo(t *WideTable, samples, places []byte, size int) {
	for ; len(places) >= 2; samples, places = samples[size:], places[2:] {
		v := t.Entries[min(int(binary.LittleEndian.Uint16(places)), len(t.Entries)-1)]
		if size == 4 {
			binary.LittleEndian.PutUint32(samples, uint32(v))
		} else {
			binary.LittleEndian.PutUint64(samples, v)
		}
	}
}
