package frozen

import (
	"bytes"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/rmimg/rmimg"
	"github.com/rmimg/rmimg/testimages"
)

var modesOfGrids = []string{"grid of tiles", "grid of columns", "plain rest", "rest in Zstandard", "run of extra sizes"}

func unzstd(frames []byte) []byte {
	z, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		panic(err)
	}
	defer z.Close()
	content, err := z.DecodeAll(frames, nil)
	require(err == nil, "Zstandard frames are sound")
	return content
}

// grids reads the head of an extra in coding 2.
func (d *plainDecoder) grids(head *cursor) (extra []byte) {
	size := head.number(1, 4<<20, "an extra's size")
	check := head.little(4)
	var gaps []int
	var grids [][]byte
	kind := head.u8()
	for ; kind > 1; kind = head.u8() {
		require(kind <= 3 && len(grids) < 4096, "there are at most 4,096 grids, of known kinds")
		gaps = append(gaps, head.number(0, size, "a gap"))
		if kind == 2 {
			grids = append(grids, d.gridOfTiles(head, size))
		} else {
			grids = append(grids, d.gridOfColumns(head, size))
		}
	}
	rest := &cursor{data: head.rest()}
	d.meetIf(kind == 0, "plain rest")
	if kind == 1 {
		d.meet("rest in Zstandard")
		rest.data = unzstd(rest.data)
	}
	for i, grid := range grids {
		extra = append(extra, rest.bytes(gaps[i])...)
		extra = append(extra, grid...)
	}
	extra = append(extra, rest.rest()...)
	require(len(extra) == size && uint64(crc32.ChecksumIEEE(extra)) == check, "grids and rest match the size and the check")
	return extra
}

func (d *plainDecoder) gridOfTiles(head *cursor, most int) []byte {
	d.meet("grid of tiles")
	start := head.at
	for range 8 {
		head.varint()
	}
	// Band rows, the ninth field of a frame's head, play no part.
	f := d.frame(&cursor{data: append(slices.Clone(head.data[start:head.at]), 1)})
	require(f.height <= most/f.rowBytes(), "a grid fits its extra")
	bandHead := sized(head)
	f.samples = d.band(f, f.height, bandHead, sized(head).data)
	return f.rows(f.encoding)
}

func (d *plainDecoder) gridOfColumns(head *cursor, most int) (grid []byte) {
	d.meet("grid of columns")
	columns := head.number(1, most, "columns")
	rows := head.number(1, most/columns, "rows")
	transposed := unzstd(sized(head).data)
	require(len(transposed) == columns*rows, "the columns fill their grid")
	for i := range transposed {
		grid = append(grid, transposed[i%columns*rows+i/columns])
	}
	return grid
}

func (d *plainDecoder) extraSizes(list *cursor, parts []part) {
	size, left := 0, 0
	for _, p := range parts {
		if p.frame != nil {
			continue
		}
		if left == 0 {
			first := list.number(2, 8<<20+1, "a run's size")
			require(first/2 != size, "a run is as long as it can be")
			size, left = first/2, 1
			if first%2 == 1 {
				d.meet("run of extra sizes")
				left = 2 + list.number(0, 1<<30, "a run's length")
			}
		}
		require(len(p.extra) == size, "the index gives each extra's size")
		left--
	}
	require(left == 0 && list.left() == 0, "the index has no other sizes")
}

func TestPlainDecoderReadsGrids(t *testing.T) {
	source := bytes.Repeat([]byte("no format that we know\n"), 101)
	for _, sensor := range testimages.Names() {
		source = append(source, testimages.Frame(sensor, 300, 200, 3).Pix...)
	}
	for i := range uint32(30_000) {
		noise := i * i * 0x9E3779B9
		source = append(source, byte(noise>>24), 7, byte(noise>>8)&0x81, byte(i>>8), byte(noise>>16)&0x44, 200, byte(i))
	}
	var packed bytes.Buffer
	if _, err := rmimg.Compress(&packed, bytes.NewReader(source), rmimg.CompressOptions{All: true}); err != nil {
		t.Fatal(err)
	}
	d := newPlainDecoder(t)
	file, err := d.decode(packed.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	var got []byte
	for _, p := range file.parts {
		got = append(got, p.extra...)
	}
	if !bytes.Equal(got, source) {
		t.Error("the plain decoder does not give the source")
	}
	for _, mode := range modesOfGrids {
		if !d.met[mode] {
			t.Errorf("the file has no %s", mode)
		}
	}
}
