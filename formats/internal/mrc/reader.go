package mrc

import (
	"io"

	"github.com/rmimg/rmimg/formats/internal/sample"
	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/internal/sourcemap"
)

// Sniff reports whether the input has the stamp, which some writers end in a NUL.
func Sniff(in *stream.Input) bool {
	p := in.Peek(atMachine)
	if len(p) < atMachine || sample.IsText(p[:atGrid]) {
		return false
	}
	got := string(p[atStamp:atMachine])
	return got == stamp || got == "MAP\x00"
}

// measuredPipe is the most of a pipe that is set aside to learn its size.
const measuredPipe = 64 << 20

// Guess reports whether the input is an MRC file from before the stamp: one whose
// header is plausible, or else gives exactly the input's size.
func Guess(in *stream.Input) bool {
	p := in.Peek(headerSize)
	f, err := parse(p)
	if err != nil {
		return false
	}
	if headerOf(p).plausible() {
		return true
	}
	size := f.Start + stack.Product(f.StoredBytes(), max(f.Count, 1))
	if in.IsPipe() && size > measuredPipe {
		return false
	}
	var last [2]byte
	n, _ := in.ReadAhead(last[:], size-1)
	return n == 1
}

// Read emits each section as a frame, and all other bytes as they are.
func Read(in *stream.Input, out *stream.Emitter) error {
	return stack.Read(in, out, headerSize, parse)
}

// Restore returns a writer of the file that Read's parts came from.
func Restore(w io.Writer) stream.Writer { return stack.Restore(w, parse) }

// Locate is the sourcemap.Builder of MRC.
func Locate(m *sourcemap.Map, s sourcemap.Store) error { return stack.Locate(m, s, parse) }
