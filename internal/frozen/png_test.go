package frozen

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rmimg/rmimg"
)

var modesOfReplayedPNG = slices.Concat(numbered("PNG filter", 0, 4), []string{
	"PNG passes", "PNG spare bits", "PNG surplus", "PNG odd tail", "PNG fdAT", "PNG empty chunk", "PNG long chunk",
})

var modesOfSpacings = []string{"Netpbm extra 9", "Netpbm measure 0", "Netpbm measure 1"}

// restoresExactly checks that the plain decoder restores what the encoder makes of each source, and meets the modes.
func restoresExactly(t *testing.T, sources [][]byte, modes []string) {
	d := newPlainDecoder(t)
	for i, source := range sources {
		var packed bytes.Buffer
		if _, err := rmimg.Compress(&packed, bytes.NewReader(source), rmimg.CompressOptions{Exact: true}); err != nil {
			t.Fatal(i, err)
		}
		file, err := d.decode(packed.Bytes())
		if err != nil {
			t.Fatal(i, err)
		}
		if got, _, err := d.restore(file); err != nil || !bytes.Equal(got, source) {
			t.Errorf("source %d is not restored (%v)", i, err)
		}
	}
	for _, mode := range modes {
		if !d.met[mode] {
			t.Errorf("no source has: %s", mode)
		}
	}
}

func chunkOfPNG(name string, data []byte) []byte {
	body := append([]byte(name), data...)
	out := append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...)
	return binary.BigEndian.AppendUint32(out, crc32.ChecksumIEEE(body))
}

func TestPlainDecoderReplaysPNG(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	deflated := func(text []byte, level int) []byte {
		var out bytes.Buffer
		w, _ := zlib.NewWriterLevel(&out, level)
		w.Write(text)
		w.Close()
		return out.Bytes()
	}
	file := func(header string, chunks ...[]byte) []byte {
		return slices.Concat([]byte("\x89PNG\r\n\x1a\n"), chunkOfPNG("IHDR", []byte(header)), slices.Concat(chunks...), chunkOfPNG("IEND", nil))
	}
	// Each byte of this text is a filter type, so it suits any header. What a frame leaves is surplus.
	text := make([]byte, 30000)
	for i := 1; i < len(text); i++ {
		text[i] = text[i-1]
		if rng.IntN(6) == 0 {
			text[i] = byte(rng.IntN(5))
		}
	}
	var sources [][]byte
	for i, level := range []int{zlib.HuffmanOnly, 0, 1, 4, 6, 9} {
		data := deflated(text, level)
		// The padding shrinks, and so keeps any of these files from being kept as bytes.
		chunks := slices.Concat(chunkOfPNG("paDd", make([]byte, 50000)), chunkOfPNG("IDAT", nil), chunkOfPNG("IDAT", data[:len(data)-i%2]))
		header := "\x00\x00\x00\x3d\x00\x00\x00\x2f" + []string{"\x01\x00\x00\x00\x01", "\x10\x02\x00\x00\x00", "\x08\x04\x00\x00\x01"}[i%3]
		sources = append(sources, file(header, chunks))
	}
	pixel := deflated([]byte{0, 7}, 6)
	control := "\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x01" + string(make([]byte, 14))
	sources = append(sources,
		file("\x00\x00\x00\x01\x00\x00\x00\x01\x08\x00\x00\x00\x00", chunkOfPNG("paDd", make([]byte, 999)), chunkOfPNG("IDAT", pixel),
			chunkOfPNG("fcTL", []byte(control)), chunkOfPNG("fdAT", append([]byte{0, 0, 0, 1}, pixel...))),
		file("\x00\x00\x04\x00\x00\x00\x04\x00\x08\x00\x00\x00\x00", chunkOfPNG("IDAT", deflated(make([]byte, 1025*1024), 0))))
	restoresExactly(t, sources, slices.Concat(modesOfReplayedPNG, []string{
		"Deflate block type 0", "Deflate block type 2", "Deflate farthest 0", "Deflate farthest 2", "Deflate stretch after another",
	}))
}

func TestPlainDecoderSpacesNetpbm(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	counted, wrapped, odd := []byte("P3 50 40 999\n"), []byte("P2 150 40 999\n"), []byte("P3 2000 1 999\n")
	for i := range 6000 {
		v := rng.IntN(1 << rng.IntN(10))
		counted = fmt.Appendf(counted, "%d%c", v, "    \t \n"[i%7])
		wrapped = fmt.Appendf(wrapped, "%d ", v)
		if len(wrapped)-bytes.LastIndexByte(wrapped, '\n') > 40 {
			wrapped = append(wrapped, "\r\n"...)
		}
		odd = fmt.Appendf(odd, "%s%d", []string{" ", " ", "\t", " 00"}[rng.IntN(4)], v)
	}
	long := slices.Concat([]byte("P1 3 1 1#"), make([]byte, 100000), []byte("\r01"))
	restoresExactly(t, [][]byte{counted, wrapped, odd, long}, modesOfSpacings)
}
