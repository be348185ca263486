package wrapped

import (
	"io"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/formats/internal/stream"
)

// plainSize is how much of a plain content goes into one Extra. With its kind, that
// stays within stream.ExtraSize, and samples of any size stay aligned alike.
const plainSize = stream.ExtraSize - 48

// ReadPlain emits a file's content as plain Extras, and its wrapping, which is whole only
// if out is Strict. It reads the file once, in batches, and emits all that belongs to
// a batch before it reads on.
func ReadPlain(e Envelope, in *stream.Input, out *stream.Emitter) error {
	if out.Strict {
		l := newLearner(e, in, out)
		defer l.recipes.Close()
		return emitPlain(out, kindExact, l, l.flush)
	}
	out.Inexact = true
	text := newInflater(e, in)
	return emitPlain(out, kindRecoded, text, sync.OnceValue(func() error { return text.emitHeader(out) }))
}

// emitPlain calls emitWrapping before it emits each batch of text.
func emitPlain(out *stream.Emitter, kind byte, text io.Reader, emitWrapping func() error) error {
	const batchSize = 4 * plainSize
	if err := out.Extra([]byte{kind, NoFormat}); err != nil {
		return err
	}
	var batch, extra []byte
	buffer := make([]byte, 64<<10)
	for ended := false; !ended; {
		n, err := text.Read(buffer)
		ended = err == io.EOF
		if err != nil && !ended {
			return err
		}
		batch = append(batch, buffer[:n]...)
		// A read that is short has reached the end of a stretch.
		full := len(batch) >= batchSize && n < len(buffer) || len(batch) >= 2*batchSize
		if !full && !ended {
			continue
		}
		if err := emitWrapping(); err != nil {
			return err
		}
		for piece := range slices.Chunk(batch, plainSize) {
			extra = append(extra[:0], kindContent)
			extra = append(extra, piece...)
			if err := out.Extra(extra); err != nil {
				return err
			}
		}
		batch = batch[:0]
	}
	return nil
}
