// Package checksum is the one checksum of .rmimg files: CRC-32, little-endian.
package checksum

import (
	"encoding/binary"
	"hash/crc32"
)

// Size is the bytes in a checksum.
const Size = 4

// Update returns the checksum of the bytes that gave sum, followed by data.
// That of no bytes is 0.
func Update(sum uint32, data []byte) uint32 { return crc32.Update(sum, crc32.IEEETable, data) }

// Append appends the checksum of data to dst.
func Append(dst, data []byte) []byte {
	return binary.LittleEndian.AppendUint32(dst, crc32.ChecksumIEEE(data))
}

// Matches reports whether sum starts with the checksum of data.
func Matches(sum, data []byte) bool {
	return binary.LittleEndian.Uint32(sum) == crc32.ChecksumIEEE(data)
}
