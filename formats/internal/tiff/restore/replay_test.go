package restore

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/formats/internal/tiff/layout"
	"github.com/rmimg/rmimg/formats/internal/tiff/read"
	"github.com/rmimg/rmimg/frame"
)

// The other tests of TIFF are in package formats. This one needs a lower limit.
func TestLargeReplayedPageIsNotHeld(t *testing.T) {
	defer func(was int64) { read.MaxHeldPage = was }(read.MaxHeldPage)
	read.MaxHeldPage = 10

	// Four PackBits strips, each a row of 100 equal samples.
	var d layout.Dialect
	file := []byte("II*\x00\x20\x00\x00\x00" + "\x9da\x9db\x9dc\x9dd" + "\x08\x00\x0a\x00\x0c\x00\x0e\x00" + "\x02\x00\x02\x00\x02\x00\x02\x00" + "\x07\x00")
	for tag, value := range map[uint16]uint64{layout.TagWidth: 100, layout.TagHeight: 4, layout.TagBitsPerSample: 8, layout.TagCompression: layout.CompressionPackBits, layout.TagRowsPerStrip: 1} {
		file = d.AppendEntry(file, tag, layout.TypeShort, d.Append(nil, 2, value), 0)
	}
	file = d.AppendEntry(d.AppendEntry(file, layout.TagStripOffsets, layout.TypeShort, file[16:24], 16), layout.TagStripByteCounts, layout.TypeShort, file[24:32], 24)
	file = append(file, 0, 0, 0, 0)

	var back bytes.Buffer
	w := Restore(&back).(*restorer)
	defer w.Close()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	in, err := stream.NewInput(bytes.NewReader(file))
	must(err)
	must(read.Read(in, &stream.Emitter{Yield: func(part frame.Part) bool {
		if part.Rows == nil {
			must(w.Extra(part.Extra))
			return true
		}
		rows, err := io.ReadAll(part.Rows)
		must(err)
		must(w.Frame(part.Info))
		for row := range slices.Chunk(rows, 100) {
			if must(w.Rows(row)); w.replayer.lines.Len() > 0 {
				t.Error("a row waits for its recipe")
			}
		}
		return true
	}}))
	if must(w.Finish()); !bytes.Equal(back.Bytes(), file) {
		t.Errorf("restored as %q", back.Bytes())
	}
}
