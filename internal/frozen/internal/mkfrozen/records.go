package main

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
)

// A codedFrame is the head of an F record, and the bands that follow it.
type codedFrame struct {
	description []byte
	bands       []codedBand
}

// A codedBand is the start of a head, up to the tile sizes, and the tiles.
type codedBand struct {
	start []byte
	tiles [][]byte
}

func (b codedBand) headAndBody() (head, body []byte) {
	var sums []byte
	head = slices.Clone(b.start)
	run := 0 // where the current run of tiles starts in body
	for i, tile := range b.tiles {
		head = varints(head, len(tile))
		body = append(body, tile...)
		if len(body)-run >= 4096 || i == len(b.tiles)-1 {
			sums = append(sums, sum(body[run:])...)
			run = len(body)
		}
	}
	return append(head, sums...), body
}

// craftedFile puts frames into a file without a source.
func craftedFile(frames ...codedFrame) []byte {
	var descriptions, entries []byte
	file := summed([]byte("\x89RMI\r\n\x1a\n\x02\x00\x00\x00"))
	records := 0
	record := func(kind byte, frame, number int, head, body []byte) {
		r := slices.Concat(summed(varints([]byte{0xB7, 0x52, kind}, frame, number, len(head), len(body))), summed(head), body)
		file = append(file, r...)
		entries = varints(entries, 4*len(r)+strings.IndexByte("XFB", kind))
		records++
	}
	for number, f := range frames {
		if number == 0 || !slices.Equal(f.description, frames[number-1].description) {
			descriptions = append(varints(descriptions, records, len(f.description)), f.description...)
		}
		record('F', number, 0, f.description, nil)
		for i, b := range f.bands {
			head, body := b.headAndBody()
			record('B', number, i, head, body)
		}
	}
	tail := summed(binary.LittleEndian.AppendUint64(nil, uint64(len(file))))
	// No source, version 2, no source size, no flags, and no early heads.
	record('I', len(frames), 0, slices.Concat(varints(nil, 0, 2, 0, 0, len(descriptions)), descriptions, []byte{0}, entries), nil)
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
