// Package checksum is the one checksum of .rmimg files: CRC-32C, little-endian.
package checksum

import (
	"encoding/binary"
	"hash/crc32"
	"sync"
)

// Size is the bytes in a checksum.
const Size = 4

var table = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func updateGo(sum uint32, data []byte) uint32 { return crc32.Update(sum, table(), data) }

// Append appends the checksum of data to dst.
func Append(dst, data []byte) []byte { return binary.LittleEndian.AppendUint32(dst, Update(0, data)) }

// Matches reports whether sum starts with the checksum of data.
func Matches(sum, data []byte) bool { return binary.LittleEndian.Uint32(sum) == Update(0, data) }
