package fits

import (
	"bytes"
	"io"
	"slices"

	"github.com/rmimg/rmimg/formats/internal/stack"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

// Read emits each plane of each image as a frame, and all other bytes as they
// are. Joined in order, the parts are the file.
func Read(in *stream.Input, out *stream.Emitter) error {
	r := &reader{Reader: stack.Reader{In: in, Out: out}}
	err := r.unit(true)
	for err == nil && atExtension(in) {
		err = r.unit(false)
	}
	err = r.Finish(err)
	switch {
	case err != nil:
		return err
	case r.Whole == 0 && r.compressed:
		return frame.Unsupported("a tile-compressed FITS file; unpack it with funpack first")
	case r.Whole == 0:
		return stream.NotImage("a FITS file that holds no image, only headers or tables")
	case r.compressed:
		out.Warnf("tile-compressed FITS images are kept as they are, and are not counted as frames")
	}
	return nil
}

type reader struct {
	stack.Reader
	compressed bool // a tile-compressed image has been passed
}

// unit passes on a header and its data.
func (r *reader) unit(primary bool) error {
	h, err := readHeader(r.In, r.Out)
	if err != nil {
		return err
	}
	u, err := h.unit(primary)
	if err != nil {
		return err
	}
	r.compressed = r.compressed || h["ZIMAGE"] == "T"
	if u.frames == 0 {
		err = r.Store(u.size, "a FITS table")
	} else {
		err = r.Frames(stack.Layout{Info: u.info, Title: "FITS"}, u.frames)
	}
	if err != nil {
		return err
	}
	n, err := io.CopyN(r.Out, r.In, padding(u.size))
	if err == io.EOF {
		// Some cameras write no padding, and nothing is lost without it.
		r.Out.Unfinished = true
		r.Out.Warnf("the FITS file lacks the last %d bytes of its padding; it is kept as it is", padding(u.size)-n)
		return nil
	}
	return err
}

// atExtension reports whether an extension starts here, even one cut short.
func atExtension(in *stream.Input) bool {
	const key = "XTENSION"
	p := in.Peek(len(key))
	return len(p) > 0 && bytes.HasPrefix([]byte(key), p[:min(len(p), len(key))])
}

func readHeader(in *stream.Input, out *stream.Emitter) (header, error) {
	h := header{}
	for end := false; !end; {
		block := in.Peek(blockSize)
		if len(block) < blockSize {
			return nil, in.Short("a FITS header")
		}
		block = block[:blockSize]
		for card := range slices.Chunk(block, cardSize) {
			end = h.add(card)
			if end {
				break
			}
		}
		if _, err := out.Write(block); err != nil {
			return nil, err
		}
		in.Discard(blockSize)
	}
	return h, nil
}
