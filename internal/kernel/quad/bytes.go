package quad

import (
	"encoding/binary"
	"unsafe"
)

func isLittleEndian() bool { return binary.NativeEndian.Uint16([]byte{1, 0}) == 1 }

func memoryOf(values []uint16) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 2*len(values))
}

// AppendBytes appends values to dst, little-endian.
func AppendBytes(dst []byte, values []uint16) []byte {
	if isLittleEndian() {
		return append(dst, memoryOf(values)...)
	}
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint16(dst, v)
	}
	return dst
}

// FromBytes fills values from the start of src, which is little-endian.
func FromBytes(values []uint16, src []byte) {
	if isLittleEndian() {
		copy(memoryOf(values), src[:2*len(values)])
		return
	}
	for i := range values {
		values[i] = binary.LittleEndian.Uint16(src[2*i:])
	}
}
