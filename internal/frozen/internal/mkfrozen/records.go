package main

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
)

// craftedFile puts bands into a file of one frame.
func craftedFile(bands []craftedBand) []byte {
	description := varints(nil, craftedWidth, craftedRows*len(bands), 1, 3, 0, 0, 0, 0, craftedRows)
	file := summed([]byte("\x89RMI\r\n\x1a\n\x02\x00\x00\x00"))
	// No source, version 2, no source size, no flags, one description and no early heads.
	index := slices.Concat(varints(nil, 0, 2, 0, 0, 2+len(description), 0, len(description)), description, []byte{0})
	record := func(kind byte, frame, part int, head, body []byte) {
		r := slices.Concat(summed(varints([]byte{0xB7, 0x52, kind}, frame, part, len(head), len(body))), summed(head), body)
		file, index = append(file, r...), varints(index, 4*len(r)+strings.IndexByte("XFB", kind))
	}
	record('F', 0, 0, description, nil)
	for i, b := range bands {
		head := []byte{0}
		if b.palette != nil {
			head = append(varints([]byte{2}, len(b.palette)), b.palette...)
		}
		record('B', 0, i, append(varints(head, len(b.tile)), sum(b.tile)...), b.tile)
	}
	tail := summed(binary.LittleEndian.AppendUint64(nil, uint64(len(file))))
	record('I', 1, 0, index, nil)
	return append(file, tail...)
}

func varints(dst []byte, values ...int) []byte {
	for _, v := range values {
		dst = binary.AppendUvarint(dst, uint64(v))
	}
	return dst
}

func sum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(nil, crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)))
}

func summed(data []byte) []byte { return slices.Concat(data, sum(data)) }
